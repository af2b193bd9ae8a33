// Renders a description's Markdown. HTML in it stays text, a link may lead only to the web or to an
// email address, and an image becomes a link, so that the page loads nothing from other hosts.
import { Marked, type Renderer, type Tokens } from 'marked'
import { markup, Markup } from './markup.js'

const safeProtocols = ['http:', 'https:', 'mailto:']

function renderLink(href: string, label: Markup): string {
  const base = 'https://relative.invalid'
  const isSafe = URL.canParse(href, base) && safeProtocols.includes(new URL(href, base).protocol)
  return (isSafe ? markup`<a href="${href}" rel="noreferrer">${label}</a>` : label).text
}

const marked = new Marked({
  tokenizer: { html: () => undefined, tag: () => undefined },
  renderer: {
    link(this: Renderer, { href, tokens }: Tokens.Link) {
      return renderLink(href, new Markup(this.parser.parseInline(tokens)))
    },
    image: ({ href, text }) => renderLink(href, markup`${text || href}`),
  },
})

export function renderMarkdown(source: unknown): Markup {
  return new Markup(typeof source === 'string' ? marked.parse(source, { async: false }) : '')
}

import type { Constraints, Docs } from './shape.js'

const lineBreak = /\r\n|[\n\r\u2028\u2029]/

/** Text that can neither end the comment nor start a tag. */
function prose(text: string): string[] {
  return text
    .trim()
    .replaceAll('*/', '*\\/')
    .replace(/(?<=^|[\s{*])@/g, '\\@')
    .split(lineBreak)
}

function escape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** The same JSON value, with what means something in a comment escaped. */
function json(value: unknown): string {
  return JSON.stringify(value)
    .replaceAll('*/', '*\\/')
    .replace(/(?<!\w)@|[`\u2028\u2029]/g, escape)
}

/** The same regular expression, likewise. */
function regExp(source: string): string {
  return source.replaceAll('*/', '*\\/').replace(/^\/|(?<=^|\{)@|[\s`]/g, escape)
}

/** A JSDoc comment and a line break, or nothing if there is nothing to say. */
export function printComment(docs: Docs = {}, constraints: Constraints = {}): string {
  const lines = [
    ...(docs.description ? prose(docs.description) : []),
    ...(docs.title ? [`@title ${prose(docs.title).join(' ')}`] : []),
    ...Object.entries(constraints).flatMap(([tag, value]) => {
      if (typeof value === 'boolean') return value ? `@${tag}` : []
      return `@${tag} ${tag === 'pattern' ? regExp(value) : value}`
    }),
    ...(docs.default === undefined ? [] : [`@default ${json(docs.default)}`]),
    ...(docs.examples ?? []).map((it) => `@example ${json(it)}`),
    ...(['deprecated', 'readOnly', 'writeOnly'] as const).flatMap((it) =>
      docs[it] ? `@${it}` : [],
    ),
  ]
  if (lines.length <= 1) return lines.map((it) => `/** ${it} */\n`).join('')
  return `/**\n${lines.map((it) => ` * ${it}`.trimEnd()).join('\n')}\n */\n`
}

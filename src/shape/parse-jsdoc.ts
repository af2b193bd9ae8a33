// The JSDoc parser for both function tags and type constraints. TypeScript's own parser skips a
// comment on the line of an opening brace and splits a pattern at `@`, and Babel has none.

export interface JsDocTag {
  /** Without the `@`. */
  name: string
  /** Everything up to the next tag, trimmed, without the `*` that starts each line. */
  text: string
  /** The part of `text` that is on the tag's own line. */
  lineText: string
  /** The offset of the `@` in the comment. */
  offset: number
  /** Whether the tag is the first word on its line. */
  opensLine: boolean
}

export interface JsDoc {
  /** The text before the first tag. */
  description: string
  tags: JsDocTag[]
}

const delimiters = /^\/[/*]+|\*+\/$/g
const margins = /^[ \t]*\*+/gm
const codeSamples = /```[^]*?```|`[^`\n]*`/g
/** Does not match an email address, or a package name such as `@scope/name`. */
const tagNames = /(?<=\s)@([a-z][\w-]*)(?![\w/-])/gi

/** Replaces text with spaces, so that offsets and line numbers stay the same. */
const blank = (text: string) => text.replace(/[^\n]/g, ' ')

/** Parses a comment of any style, delimiters included. An `@` in a code sample is not a tag. */
export function parseJsDoc(comment: string): JsDoc {
  const body = comment.replace(delimiters, blank)
  const withoutMargins = body.replace(margins, blank)
  const matches = [...withoutMargins.replace(codeSamples, blank).matchAll(tagNames)]
  const textBetween = (start: number, end?: number) =>
    body.slice(start, end).replace(/\r?\n[ \t]*\*? ?/g, '\n')

  const tags = matches.map((match, index) => {
    const text = textBetween(match.index + match[0].length, matches[index + 1]?.index)
    const lineStart = body.lastIndexOf('\n', match.index) + 1
    return {
      name: match[1]!,
      text: text.trim(),
      lineText: text.split('\n')[0]!.trim(),
      offset: match.index,
      opensLine: withoutMargins.slice(lineStart, match.index).trim() === '',
    }
  })
  return { description: textBetween(0, matches[0]?.index).trim(), tags }
}

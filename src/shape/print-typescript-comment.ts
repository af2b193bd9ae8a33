import type { Constraints, Docs } from './shape.js'

const lineBreak = /\r\n|[\n\r\u2028\u2029]/

/** Splits text into lines that can neither end the comment nor start a tag. */
function escapeText(text: string): string[] {
  return text
    .trim()
    .replaceAll('*/', '*\\/')
    .replace(/(?<=^|[\s{*])@/g, '\\@')
    .split(lineBreak)
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Prints JSON, escaping the characters that are special in a JSDoc comment. */
function escapeJson(value: unknown): string {
  return JSON.stringify(value)
    .replaceAll('*/', '*\\/')
    .replace(/(?<!\w)@|[`\u2028\u2029]/g, unicodeEscape)
}

/** Returns an equivalent regular expression that is safe on one line of a JSDoc comment. */
function escapePattern(source: string): string {
  return source.replaceAll('*/', '*\\/').replace(/^\/|(?<=^|\{)@|[\s`]/g, unicodeEscape)
}

/** Prints a JSDoc comment and a line break, or nothing if there is nothing to say. */
export function printComment(docs: Docs = {}, constraints: Constraints = {}): string {
  const lines = [
    ...(docs.description ? escapeText(docs.description) : []),
    ...(docs.title ? [`@title ${escapeText(docs.title).join(' ')}`] : []),
    ...Object.entries(constraints).flatMap(([tag, value]) => {
      if (typeof value === 'boolean') return value ? `@${tag}` : []
      return `@${tag} ${tag === 'pattern' ? escapePattern(value) : value}`
    }),
    ...(docs.format && !constraints.format ? [`@format ${docs.format}`] : []),
    ...(docs.default === undefined ? [] : [`@default ${escapeJson(docs.default)}`]),
    ...(docs.examples ?? []).map((example) => `@example ${escapeJson(example)}`),
    ...(['deprecated', 'readOnly', 'writeOnly'] as const).flatMap((flag) =>
      docs[flag] ? `@${flag}` : [],
    ),
  ]
  if (lines.length <= 1) return lines.map((line) => `/** ${line} */\n`).join('')
  return `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`
}

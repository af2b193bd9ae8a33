import {
  type Annotations,
  type Constraints,
  type Docs,
  documentedFormats,
  formats,
} from '../../shape.js'
import type { Comment, ReportTag, Tag } from './comments.js'
import { isConstraint, suggestConstraint } from './constraint-tags.js'
import { parseAccept, parseSize } from './file-tags.js'
import { readMessages } from './message-tag.js'

type Keyword = Exclude<keyof Constraints, 'message'>

/** Reads a comment's constraints and docs. A tag that is wrong is reported and left out. */
export function readAnnotations({ description, tags }: Comment, report: ReportTag): Annotations {
  const constraints: Record<string, unknown> = {}
  const docs: Docs = description ? { description } : {}
  for (const tag of tags) {
    if (!isConstraint(tag.name)) {
      // `@email` with an address after it is about an author.
      const meant = !tag.text.includes('@') && suggestConstraint(tag.name)
      if (meant)
        report(
          tag,
          `@${tag.name} is not a constraint, so nothing would be checked`,
          `Write @${meant}.`,
        )
      readDocsTag(tag, docs, report)
      continue
    }
    if (tag.name === 'message') continue
    if (tag.isStray) {
      const cause = `@${tag.name} is not in a doc comment, so nothing would be checked`
      report(tag, cause, 'Put it in a /** … */ comment.')
      continue
    }
    const [firstWord = ''] = tag.text.split(/\s/)
    if (tag.name === 'format' && documentedFormats.includes(firstWord)) {
      docs.format = firstWord
      continue
    }
    const { expected, parse } = valueParsers[tag.name]
    const value = parse(tag.text.split('\n')[0]!.trim())
    if (tag.name in constraints) report(tag, `@${tag.name} is given twice`, 'Keep one.')
    else if (value !== undefined) constraints[tag.name] = value
    else report(tag, `@${tag.name} cannot be ${JSON.stringify(tag.text)}`, `Give it ${expected}.`)
  }
  const message = readMessages(tags, report)
  if (message) constraints.message = message
  return {
    ...(Object.keys(constraints).length > 0 && { constraints }),
    ...(Object.keys(docs).length > 0 && { docs }),
  }
}

function numberParser(expected: string, test: (value: number) => boolean) {
  const parse = (text: string) => {
    const word = text.split(/\s/)[0]!.replaceAll('_', '')
    return word && test(Number(word)) ? Number(word) : undefined
  }
  return { expected, parse }
}

const bound = numberParser('a number', Number.isFinite)
const size = numberParser(
  'a whole number, 0 or more',
  (value) => Number.isSafeInteger(value) && value >= 0,
)
const flag = { expected: 'no value', parse: (text: string) => text !== 'false' }

const valueParsers: Record<Keyword, { expected: string; parse(text: string): unknown }> = {
  minimum: bound,
  maximum: bound,
  exclusiveMinimum: bound,
  exclusiveMaximum: bound,
  multipleOf: numberParser('a number above 0', (value) => Number.isFinite(value) && value > 0),
  integer: flag,
  minLength: size,
  maxLength: size,
  pattern: { expected: 'a regular expression, without slashes or flags', parse: parsePattern },
  format: {
    expected: `one of ${formats.join(', ')}, or another format of JSON Schema or OpenAPI`,
    parse: (text) => formats.find((format) => format === text.split(/\s/)[0]),
  },
  minItems: size,
  maxItems: size,
  uniqueItems: flag,
  minProperties: size,
  maxProperties: size,
  strict: flag,
  maxSize: { expected: 'a size such as 2048, 500kB, 5MB or 5MiB', parse: parseSize },
  accept: {
    expected: 'media types or extensions, such as image/*, text/csv, .pdf',
    parse: parseAccept,
  },
}

function parsePattern(text: string): string | undefined {
  // `/^a$/` is a valid pattern, but one that nothing matches.
  if (!text || /^\/(\^.*|.*\$)\/[a-z]*$/.test(text)) return undefined
  const compiles = (flags: string) => {
    try {
      return Boolean(new RegExp(text, flags))
    } catch {
      return false
    }
  }
  return compiles('u') || compiles('') ? text : undefined
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Parses a tag's text as JSON, or else returns it as a string without its quotes. */
function parseTagValue(text: string): unknown {
  const value = parseJson(text)
  return value === undefined ? text.replace(/^(['`])(.*)\1$/, '$2') : value
}

function readDocsTag(tag: Tag, docs: Docs, report: ReportTag): void {
  const { name, text } = tag
  if (name === 'title' || name === 'description') docs[name] = text
  else if (name === 'default' || name === 'defaultValue') docs.default = parseTagValue(text)
  else if (name === 'example') (docs.examples ??= []).push(parseTagValue(text))
  else if (name === 'examples') (docs.examples ??= []).push(...[parseTagValue(text)].flat())
  else if (
    name === 'deprecated' ||
    name === 'readOnly' ||
    name === 'writeOnly' ||
    name === 'hidden'
  ) {
    docs[name] = true
  } else if (name === 'schema') {
    const schema = parseJson(text)
    if (schema === undefined)
      report(tag, '@schema is not followed by JSON', 'Write @schema { "type": "string" }.')
    else docs.schema = schema
  }
}

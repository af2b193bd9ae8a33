import { constraintKinds } from '../../members.js'
import { type Annotations, type Constraints, type Docs, formats } from '../../shape.js'
import type { Comment, Tag } from './comments.js'

type Keyword = keyof Constraints
export type Complain = (tag: Tag, cause: string, remedy: string) => void

const keywords = Object.keys(constraintKinds) as Keyword[]

export const isConstraint = (name: string): name is Keyword => keywords.includes(name as Keyword)

/** Reads a comment's constraints and docs. A tag that is wrong is left out, with a complaint. */
export function readAnnotations({ description, tags }: Comment, complain: Complain): Annotations {
  const constraints: Record<string, unknown> = {}
  const docs: Docs = description ? { description } : {}
  for (const tag of tags) {
    if (!isConstraint(tag.name)) {
      // `@email` with an address after it is about an author.
      const meant = !tag.text.includes('@') && nearMiss(tag.name)
      if (meant)
        complain(
          tag,
          `@${tag.name} is not a constraint, so nothing would be checked`,
          `Write @${meant}.`,
        )
      readDocsTag(tag, docs, complain)
      continue
    }
    if (tag.isStray) {
      const cause = `@${tag.name} is not in a doc comment, so nothing would be checked`
      complain(tag, cause, 'Put it in a /** … */ comment.')
      continue
    }
    const { wanted, parse } = valueKinds[tag.name]
    const value = parse(tag.text.split('\n')[0]!.trim())
    if (tag.name in constraints) complain(tag, `@${tag.name} is given twice`, 'Keep one.')
    else if (value !== undefined) constraints[tag.name] = value
    else complain(tag, `@${tag.name} cannot be ${JSON.stringify(tag.text)}`, `Give it ${wanted}.`)
  }
  return {
    ...(Object.keys(constraints).length > 0 && { constraints }),
    ...(Object.keys(docs).length > 0 && { docs }),
  }
}

function numberKind(wanted: string, test: (value: number) => boolean) {
  const parse = (text: string) => {
    const word = text.split(/\s/)[0]!.replaceAll('_', '')
    return word && test(Number(word)) ? Number(word) : undefined
  }
  return { wanted, parse }
}

const bound = numberKind('a number', Number.isFinite)
const size = numberKind('a whole number, 0 or more', (it) => Number.isSafeInteger(it) && it >= 0)
const flag = { wanted: 'no value', parse: (text: string) => text !== 'false' }

const valueKinds: Record<Keyword, { wanted: string; parse(text: string): unknown }> = {
  minimum: bound,
  maximum: bound,
  exclusiveMinimum: bound,
  exclusiveMaximum: bound,
  multipleOf: numberKind('a number above 0', (it) => Number.isFinite(it) && it > 0),
  integer: flag,
  minLength: size,
  maxLength: size,
  pattern: { wanted: 'a regular expression, without slashes or flags', parse: parsePattern },
  format: {
    wanted: `one of ${formats.join(', ')}`,
    parse: (text) => formats.find((it) => it === text.split(/\s/)[0]),
  },
  minItems: size,
  maxItems: size,
  uniqueItems: flag,
  minProperties: size,
  maxProperties: size,
  strict: flag,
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

function valueOf(text: string): unknown {
  const value = parseJson(text)
  return value === undefined ? text.replace(/^(['`])(.*)\1$/, '$2') : value
}

function readDocsTag(tag: Tag, docs: Docs, complain: Complain): void {
  const { name, text } = tag
  if (name === 'title' || name === 'description') docs[name] = text
  else if (name === 'default' || name === 'defaultValue') docs.default = valueOf(text)
  else if (name === 'example') (docs.examples ??= []).push(valueOf(text))
  else if (name === 'examples') (docs.examples ??= []).push(...[valueOf(text)].flat())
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
      complain(tag, '@schema is not followed by JSON', 'Write @schema { "type": "string" }.')
    else docs.schema = schema
  }
}

/** What other libraries call these constraints. */
const synonyms = new Map(
  Object.entries({
    min: 'minimum',
    max: 'maximum',
    int: 'integer',
    minlen: 'minLength',
    maxlen: 'maxLength',
    regex: 'pattern',
    regexp: 'pattern',
    unique: 'uniqueItems',
    exclusivemin: 'exclusiveMinimum',
    exclusivemax: 'exclusiveMaximum',
    email: 'format email',
    uuid: 'format uuid',
  }),
)

/** The constraint that a tag was probably meant to be. */
export function nearMiss(name: string): string | undefined {
  const word = name.toLowerCase().replace(/[_-]/g, '')
  const isNear = (it: string) => isWithin(it.length > 8 ? 2 : 1, word, it.toLowerCase())
  return (
    synonyms.get(word) ?? keywords.find((it) => it.toLowerCase() === word) ?? keywords.find(isNear)
  )
}

/** Whether so many edits turn one word into the other. Swapping two letters is one edit. */
function isWithin(edits: number, a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > edits) return false
  if (a === b) return true
  if (a[0] === b[0]) return isWithin(edits, a.slice(1), b.slice(1))
  const skip = (ofA: number, ofB: number) => isWithin(edits - 1, a.slice(ofA), b.slice(ofB))
  return skip(1, 0) || skip(0, 1) || skip(1, 1) || (a[0] === b[1] && a[1] === b[0] && skip(2, 2))
}

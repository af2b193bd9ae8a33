// The names of query parameters and form fields, such as `address.city`, `where[name]` and `tags[]`.
import type { Limits } from '../../../protocol/limits.js'
import { badRequest, tooDeep, tooLarge } from '../../errors.js'
import { forbiddenKey } from '../inspect-json.js'

/** A query parameter or a form field. Lists of them keep the order in which they were sent. */
export type Field = readonly [name: string, value: string | File]

export const firstValue = (fields: readonly Field[] | undefined, name: string) =>
  fields?.find((field) => field[0] === name)?.[1]

export function decodeText(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw badRequest('The request has a broken percent-escape, or one that is not UTF-8')
  }
}

/** Parses a query or a URL-encoded form. Invalid UTF-8 is rejected, where `URLSearchParams` would replace it. */
export function parseFields(text: string, limits?: Limits): Field[] {
  const fields: Field[] = []
  for (const [pair] of text.replaceAll('+', ' ').matchAll(/[^&]+/g)) {
    const equals = pair.indexOf('=')
    const name = decodeText(equals < 0 ? pair : pair.slice(0, equals))
    // `qs` writes an empty list as `tags[]`, with no value.
    if (equals < 0 && name.endsWith('[]')) fields.push([`${name.slice(0, -2)}{}`, '[]'])
    else fields.push([name, equals < 0 ? '' : decodeText(pair.slice(equals + 1))])
    if (limits && fields.length > limits.parts) throw tooManyFields(limits)
  }
  return fields
}

export const tooManyFields = (limits: Limits) => tooLarge('The number of fields', 'parts', limits)

/** Ends the name of a field whose text is JSON, as axios writes it: `filter{}`. */
export const jsonSuffix = '{}'

const firstKey = /^(?:\[(.*?)\](?=$|[.[]|\{\}$)|\.?([^.[]*?)(?=$|[.[]|\{\}$))/s

/**
 * Splits `a[b].c` into `a` and `[b].c`, and that into `b` and `.c`. A bracket that is never closed is
 * part of the key.
 */
export function splitName(name: string): [key: string, rest: string] {
  const match = firstKey.exec(name)
  if (!match?.[0]) return [name, '']
  return [match[1] ?? match[2]!, name.slice(match[0].length)]
}

/** Throws if nested names are too many or too deep, or if one has the key `__proto__`. */
export function checkNames(fields: readonly Field[], limits: Limits): void {
  let nestedCount = 0
  for (const [name] of fields) {
    let depth = -1
    for (let rest = name; rest !== '' && rest !== jsonSuffix;) {
      const [key, remainder] = splitName(rest)
      if (key === '__proto__') throw forbiddenKey()
      if (++depth > limits.depth) throw tooDeep(limits)
      rest = remainder
    }
    if (depth > 0 && ++nestedCount > limits.parts) throw tooManyFields(limits)
  }
}

/** Turns what a parser such as `express.urlencoded()` has made of a form back into its fields. */
export function toFields(parsed: unknown, limits: Limits): Field[] {
  const fields: Field[] = []
  const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null
  const add = (name: string, value: unknown, depth: number) => {
    if (depth > limits.depth) throw tooDeep(limits)
    if (!isNested(value)) {
      if (fields.push([name, `${value ?? ''}`]) > limits.parts) throw tooManyFields(limits)
      return
    }
    const isRepeatedName = Array.isArray(value) && !value.some(isNested)
    for (const [key, inner] of Object.entries(value)) {
      add(isRepeatedName ? name : `${name}[${key}]`, inner, depth + 1)
    }
  }
  for (const [name, value] of Object.entries(Object(parsed))) add(name, value, 0)
  return fields
}

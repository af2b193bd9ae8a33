// Reads values that came from a caller, who is not trusted with their shape or their marks.
import type { Limits } from '../../protocol/limits.js'
import {
  parseBigint,
  parseBytes,
  parseDate,
  parseNonFinite,
  parseUrl,
} from '../../protocol/values/scalars.js'
import { isRefusal, type FunctionEntry } from '../../protocol/function-table.js'
import type { Parts } from './multipart-upload.js'
import { badRequest, tooDeep } from '../errors.js'

export interface Reading {
  entry: FunctionEntry
  limits: Limits
  parts?: Parts
}

function walk(value: object, levels: number, limits: Limits): void {
  if (levels <= 0) throw tooDeep(limits)
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const item: unknown = value[index]
      if (typeof item === 'object' && item !== null) walk(item, levels - 1, limits)
    }
    return
  }
  if (ArrayBuffer.isView(value)) return
  // With `for…in`, Node 24 compiles this function and discards it again, without end.
  for (const key of Object.keys(value)) {
    if (key === '__proto__') throw badRequest('The key __proto__ is not allowed')
    const item = (value as Record<string, unknown>)[key]
    if (typeof item === 'object' && item !== null) walk(item, levels - 1, limits)
  }
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null

/** A decoder refuses a symbol, with this text and the path, wherever the declared type reaches it. */
const wrong = (message: string) => Symbol(message)

const fromText: Record<string, [(text: string, limits: Limits) => unknown, string]> = {
  Date: [parseDate, 'must be a valid date'],
  URL: [parseUrl, 'must be a URL'],
  Uint8Array: [parseBytes, 'must be base64'],
  number: [parseNonFinite, 'must be a number'],
  bigint: [
    (text, limits) => parseBigint(text, limits.bigintDigits),
    'must be a whole number within limits.bigintDigits',
  ],
}

function toKind(kind: string, value: unknown, { entry, limits, parts }: Reading): unknown {
  if (kind === 'undefined') return undefined
  if (Object.hasOwn(fromText, kind)) {
    const [parse, message] = fromText[kind]!
    return (typeof value === 'string' ? parse(value, limits) : undefined) ?? wrong(message)
  }
  if (kind === 'Set') return Array.isArray(value) ? new Set(value) : wrong('must be a Set')
  if (kind === 'Map') {
    const isPairs =
      Array.isArray(value) && value.every((it) => Array.isArray(it) && it.length === 2)
    return isPairs ? new Map(value) : wrong('must be a Map')
  }
  if (kind === 'File' || kind === 'Blob') {
    const file = typeof value === 'string' && parts?.get(value)?.[0]
    return typeof file === 'object' ? file : wrong('must be an uploaded file')
  }
  if (!entry.codecs || !Object.hasOwn(entry.codecs, kind)) return wrong('cannot be sent')
  const { codec, decodeWire } = entry.codecs[kind]!
  const wire = decodeWire(value, limits)
  try {
    if (!isRefusal(wire)) return codec.decode(wire)
  } catch {
    // The codec's own message was not written for callers.
  }
  return wrong(`must be a valid ${kind}`)
}

function apply(value: unknown, marks: unknown, reading: Reading): unknown {
  if (typeof marks === 'string') return toKind(marks, value, reading)
  if (Array.isArray(marks)) {
    const [kind, inner] = marks as unknown[]
    // `*` would let a short mark cost work for every member, again at each level.
    if (typeof kind !== 'string' || kind === '*') throw badRequest('The marks are malformed')
    return toKind(kind, apply(value, inner, reading), reading)
  }
  if (!isObject(marks) || !isObject(value)) throw badRequest('The marks do not fit the value')
  for (const [key, mark] of Object.entries(marks)) {
    const isThere = Array.isArray(value)
      ? key !== 'length' && Object.hasOwn(value, key)
      : mark === 'undefined' || Object.hasOwn(value, key)
    if (!isThere) throw badRequest('The marks do not fit the value')
    value[key] = apply(value[key], mark, reading)
  }
  return value
}

/**
 * Makes freshly parsed JSON fit for a decoder: within the depth limit, free of `__proto__`, and with
 * its marks applied in place. `around` is the number of levels that wrap the arguments themselves.
 */
export function applyMarks(value: unknown, marks: unknown, reading: Reading, around = 0): unknown {
  const { limits } = reading
  if (isObject(value)) walk(value, limits.depth + around, limits)
  if (marks === undefined) return value
  if (isObject(marks)) walk(marks, 2 * (limits.depth + around) + 1, limits)
  return apply(value, marks, reading)
}

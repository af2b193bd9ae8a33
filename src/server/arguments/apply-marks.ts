// Restores rich values in a request. A mark is a type annotation beside the JSON, which says that a
// value stands for a `Date`, a file or the like. Neither the values nor their marks are trusted.
import { isRefusal } from '../../protocol/function-table.js'
import { heapSize } from '../../protocol/validation/budget.js'
import { stepsPerException } from '../../protocol/validation/coerce.js'
import { chargeCollection } from '../../protocol/validation/collisions.js'
import { integerOf, setProperty } from '../../protocol/validation/containers.js'
import { tooManyDigits } from '../../protocol/validation/failure.js'
import {
  parseBigint,
  parseBytes,
  parseDate,
  parseNonFinite,
  parseUrl,
} from '../../protocol/values/scalars.js'
import { isDescribedFile } from '../checks/described-file.js'
import { badRequest, tooDeep, tooLarge } from '../errors.js'
import type { Decoding } from './decoding.js'
import { forbiddenKey } from './inspect-json.js'
import { invalidDateMessage } from './placeholders.js'

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null

/**
 * Stands in for a value that could not be restored. Where the declared type reaches it, the decoder
 * reports this message with the path. Elsewhere it is dropped, like any undeclared value.
 */
const invalid = (message: string) => Symbol(message)

interface TextForm {
  parse(text: string): unknown
  message: string
  bytes: number
}

const textForms = new Map<string, TextForm>([
  ['Date', { parse: parseDate, message: invalidDateMessage, bytes: heapSize.instance }],
  ['URL', { parse: parseUrl, message: 'must be a URL', bytes: heapSize.wrapper }],
  ['Uint8Array', { parse: parseBytes, message: 'must be base64', bytes: heapSize.wrapper }],
  ['number', { parse: parseNonFinite, message: 'must be a number', bytes: 0 }],
])

function restoreText(form: TextForm, value: unknown, { budget }: Decoding): unknown {
  budget.allocate(form.bytes)
  const restored = typeof value === 'string' ? form.parse(value) : undefined
  if (restored !== undefined) return restored
  budget.step(stepsPerException)
  return invalid(form.message)
}

function restoreBigint(value: unknown, { limits }: Decoding): unknown {
  const text = typeof value === 'string' ? value : ''
  const restored = parseBigint(text, limits.bigintDigits)
  if (restored !== undefined) return restored
  return invalid(/^-?\d+$/.test(text) ? tooManyDigits(limits) : 'must be a whole number')
}

const isPair = (entry: unknown) => Array.isArray(entry) && entry.length === 2

function restoreCollection(kind: 'Set' | 'Map', value: unknown, { budget }: Decoding): unknown {
  const fits = Array.isArray(value) && (kind === 'Set' || value.every(isPair))
  if (!fits) return invalid(`must be a ${kind}`)
  chargeCollection(kind, value, budget)
  return kind === 'Set' ? new Set(value) : new Map(value)
}

/** A file counts towards the limits each time that it is used, since each use may read all of it. */
function restoreFile(value: unknown, decoding: Decoding): unknown {
  const { parts, limits } = decoding
  const file = typeof value === 'string' ? parts?.get(value)?.[0] : undefined
  if (typeof file !== 'object') return invalid('must be an uploaded file')
  decoding.fileCount++
  if (!isDescribedFile(file)) decoding.fileBytes += file.size
  if (decoding.fileCount > limits.parts) throw tooLarge('The number of files', 'parts', limits)
  if (decoding.fileBytes > limits.upload) throw tooLarge('The upload', 'upload', limits)
  return file
}

function restoreCustom(kind: string, value: unknown, decoding: Decoding): unknown {
  const { entry, limits, budget } = decoding
  // A later walk would go into the instance's own fields.
  decoding.inspect()
  if (!entry.codecs || !Object.hasOwn(entry.codecs, kind)) return invalid('cannot be sent')
  const { codec, decodeWire } = entry.codecs[kind]!
  budget.allocate(heapSize.instance)
  const wire = decodeWire(value, limits, budget)
  try {
    if (!isRefusal(wire)) return codec.decode(wire)
  } catch {
    // The codec's own message was not written for callers.
  }
  budget.step(stepsPerException)
  return invalid(`must be a valid ${kind}`)
}

function restore(kind: string, value: unknown, decoding: Decoding): unknown {
  // Once a container is replaced, a later walk could not see into it.
  if (isObject(value)) decoding.inspect()
  if (kind === 'undefined') return undefined
  const form = textForms.get(kind)
  if (form) return restoreText(form, value, decoding)
  if (kind === 'bigint') return restoreBigint(value, decoding)
  if (kind === 'Set' || kind === 'Map') return restoreCollection(kind, value, decoding)
  if (kind === 'File' || kind === 'Blob') return restoreFile(value, decoding)
  return restoreCustom(kind, value, decoding)
}

const marksDoNotFit = () => badRequest('The marks do not fit the value')

/** `levels` is how deeply these marks may still be nested. */
function apply(value: unknown, marks: unknown, decoding: Decoding, levels: number): unknown {
  if (typeof marks === 'string') return restore(marks, value, decoding)
  if (levels <= 0) throw tooDeep(decoding.limits)
  if (Array.isArray(marks)) {
    const [kind, inner] = marks as unknown[]
    // `*` would let a short mark cost work for every member, again at each level.
    const isMalformed = marks.length > 2 || typeof kind !== 'string' || kind === '*'
    if (isMalformed) throw badRequest('The marks are malformed')
    return restore(kind, apply(value, inner, decoding, levels - 1), decoding)
  }
  if (!isObject(marks) || !isObject(value)) throw marksDoNotFit()
  const keys = Object.keys(marks)
  decoding.budget.allocate(heapSize.sparseKeys + keys.length * heapSize.property)
  for (const key of keys) {
    if (key === '__proto__') throw forbiddenKey()
    if (Array.isArray(value)) {
      // Looking up an index by its text is several times slower.
      const index = integerOf(key)
      if (!(index < value.length) || `${index | 0}` !== key) throw marksDoNotFit()
      value[index] = apply(value[index], marks[index], decoding, levels - 1)
    } else if (Object.hasOwn(value, key)) {
      value[key] = apply(value[key], marks[key], decoding, levels - 1)
    } else if (marks[key] === 'undefined') {
      // JSON leaves out a property that is `undefined`.
      setProperty(value, key, undefined)
    } else throw marksDoNotFit()
  }
  return value
}

/**
 * Prepares freshly parsed JSON for `decoding.decode`, by applying its marks in place.
 * `wrapperLevels` is the number of levels that wrap the arguments themselves.
 */
export function applyMarks(
  value: unknown,
  marks: unknown,
  decoding: Decoding,
  wrapperLevels = 0,
): unknown {
  const levels = decoding.limits.depth + wrapperLevels
  decoding.inspectLater(value, levels)
  if (marks === undefined) return value
  // A Set or a Map takes two levels of marks for one level of the value.
  return apply(value, marks, decoding, 2 * levels + 1)
}

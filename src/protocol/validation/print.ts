// The fast path's printers of JSON text. Each returns `undefined` to leave a value to the general path.
import type { Codec } from '../values/wire-format.js'
import type { Print } from './entry.js'

// eslint-disable-next-line no-control-regex -- JSON must escape these
const needsEscape = /["\\\x00-\x1f\ud800-\udfff]/

/** Escapes a string for JSON. Omits the quotes, which the caller joins to its own constant text. */
export function printString(text: string): string {
  return isPlain(text) ? text : JSON.stringify(text).slice(1, -1)
}

function isPlain(text: string): boolean {
  const { length } = text
  // Starting a regular expression costs more than reading a short text.
  if (length > 24) return !needsEscape.test(text)
  for (let index = 0; index < length; index++) {
    // `text.charCodeAt` is looked up for each character, once V8 has seen several kinds of string.
    const code = String.prototype.charCodeAt.call(text, index)
    if (code < 32 || code === 34 || code === 92 || code >= 0xd800) return false
  }
  return true
}

const dayLength = 86_400_000
const year10000 = 253_402_300_800_000
const zero = 48

/** Prints what `toISOString` does, several times faster, by the civil-from-days algorithm. */
export function printDate(value: unknown): string | undefined {
  if (!(value instanceof Date)) return undefined
  const time = value.getTime()
  if (!(time >= 0 && time < year10000))
    return Number.isNaN(time) ? undefined : `"${value.toISOString()}"`
  const days = Math.floor(time / dayLength)
  const clock = (time - days * dayLength) | 0

  // Years are counted from 1 March of the year 0, which puts each leap day at a year's end.
  const sinceMarch = (days + 719_468) | 0
  const era = (sinceMarch / 146_097) | 0
  const ofEra = sinceMarch - era * 146_097
  const leapDays = ((ofEra / 1460) | 0) - ((ofEra / 36_524) | 0) + ((ofEra / 146_096) | 0)
  const years = ((ofEra - leapDays) / 365) | 0
  const ofYear = ofEra - (365 * years + (years >> 2) - ((years / 100) | 0))
  const months = ((5 * ofYear + 2) / 153) | 0
  const day = ofYear - (((153 * months + 2) / 5) | 0) + 1
  const month = months < 10 ? months + 3 : months - 9
  const year = era * 400 + years + (month <= 2 ? 1 : 0)

  const century = (year / 100) | 0
  const hour = (clock / 3_600_000) | 0
  const minute = ((clock / 60_000) | 0) % 60
  const second = ((clock / 1000) | 0) % 60
  const milli = clock % 1000
  // One flat string, where joined pieces would have to be flattened later.
  // prettier-ignore
  return String.fromCharCode(
    34, tens(century), ones(century), tens(year), ones(year),
    45, tens(month), ones(month), 45, tens(day), ones(day),
    84, tens(hour), ones(hour), 58, tens(minute), ones(minute), 58, tens(second), ones(second),
    46, zero + ((milli / 100) | 0), tens(milli), ones(milli), 90, 34,
  )
}

const tens = (value: number) => zero + (((value / 10) | 0) % 10)
const ones = (value: number) => zero + (value % 10)

export function printDay(value: unknown): string | undefined {
  const text = printDate(value)
  return text && `${text.slice(0, text.indexOf('T'))}"`
}

export function printUrl(value: unknown): string | undefined {
  return value instanceof URL ? JSON.stringify(value.href) : undefined
}

export function printBytes(value: unknown): string | undefined {
  if (!(value instanceof Uint8Array) || typeof Buffer !== 'function') return undefined
  return `"${Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64')}"`
}

export function printWire(
  value: unknown,
  room: number,
  codec: Codec,
  print: Print,
): string | undefined {
  return codec.is(value) ? print(codec.encode(value), room) : undefined
}

export function printUnknown(value: unknown, room: number): string | undefined {
  return isPlainJson(value, room) ? JSON.stringify(value) : undefined
}

function isPlainJson(value: unknown, room: number): boolean {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return true
  if (typeof value !== 'object') return Number.isFinite(value)
  if (room < 1) return false
  const prototype = Object.getPrototypeOf(value)
  if (prototype === Array.prototype) {
    for (const item of value as unknown[]) if (!isPlainJson(item, room - 1)) return false
    return true
  }
  if (prototype !== Object.prototype) return false
  for (const key of Object.keys(value)) {
    if (key === '__proto__' || !isPlainJson(value[key as never], room - 1)) return false
  }
  return true
}

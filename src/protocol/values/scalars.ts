// Parses the text forms that values have on the wire. Each function returns `undefined` for other text.

/** ISO 8601, and the variants that Java, PHP, Python, Ruby and SQL databases print. */
const timestamp =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)(?:\[[\w/+:-]+\])?$/i

const hyphen = 45
const colon = 58

/** The number that two digits spell, or a large negative one if either is not a digit. */
function twoDigits(text: string, index: number): number {
  const tens = text.charCodeAt(index) - 48
  const ones = text.charCodeAt(index + 1) - 48
  return tens >>> 0 > 9 || ones >>> 0 > 9 ? -1e6 : tens * 10 + ones
}

/** Days since 1970. Years are counted from 1 March, which puts each leap day at a year's end. */
function daysSinceEpoch(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1
  const months = month > 2 ? month - 3 : month + 9
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0)
  return 365 * years + leapDays + (((153 * months + 2) / 5) | 0) + day - 719_469
}

/** The fast path, for what `toISOString` prints in the years 1 to 9999: 2030-01-31T12:00:00.000Z. */
function parseIsoString(text: string): Date | undefined {
  const hasLayout =
    text.length === 24 &&
    text.charCodeAt(4) === hyphen &&
    text.charCodeAt(7) === hyphen &&
    text[10] === 'T' &&
    text.charCodeAt(13) === colon &&
    text.charCodeAt(16) === colon &&
    text[19] === '.' &&
    text[23] === 'Z'
  if (!hasLayout) return undefined
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2)
  const month = twoDigits(text, 5)
  const day = twoDigits(text, 8)
  const hour = twoDigits(text, 11)
  const minute = twoDigits(text, 14)
  const second = twoDigits(text, 17)
  const hundredths = twoDigits(text, 20)
  const lastTwo = twoDigits(text, 21)
  const areDigits = (hour | minute | second | hundredths | lastTwo) >= 0
  if (!areDigits || hour > 23 || minute > 59 || second > 59) return undefined
  if (year < 1 || !isCalendarDay(year, month, day)) return undefined
  const clock = ((hour * 60 + minute) * 60 + second) * 1000 + hundredths * 10 + (lastTwo % 10)
  return new Date(daysSinceEpoch(year, month, day) * 86_400_000 + clock)
}

/** Requires a time and a zone, so that the instant never depends on where the backend runs. */
export function parseDate(text: string): Date | undefined {
  return parseIsoString(text) ?? parseTimestamp(text)
}

function parseTimestamp(text: string): Date | undefined {
  const parts = timestamp.exec(text)
  if (!parts) return undefined
  const [, year, month, day, hour, minute, second = '00', fraction = ''] = parts
  const [zoneHour = '+00', zoneMinute = '00'] = parts.slice(8)
  if (!isCalendarDay(Number(year), Number(month), Number(day))) return undefined
  // Engines agree only on this spelling.
  const time = `${hour}:${minute}:${second}.${fraction.slice(0, 3).padEnd(3, '0')}`
  const date = new Date(`${year}-${month}-${day}T${time}${zoneHour}:${zoneMinute}`)
  return Number.isNaN(date.getTime()) ? undefined : date
}

/** Parses a day such as `2030-01-31`, as midnight UTC. */
export function parseDay(text: string): Date | undefined {
  return text.length === 10 ? parseDate(`${text}T00:00:00.000Z`) : undefined
}

/** `Date` would roll 30 February over into March. */
export function isCalendarDay(year: number, month: number, day: number): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  const last = month === 2 ? (isLeap ? 29 : 28) : 30 + ((month + (month >> 3)) & 1)
  return month >= 1 && month <= 12 && day >= 1 && day <= last
}

export function parseBigint(text: string, maxDigits: number): bigint | undefined {
  const digits = text.length - (text[0] === '-' ? 1 : 0)
  return digits <= maxDigits && /^-?\d+$/.test(text) ? BigInt(text) : undefined
}

/**
 * Accepts base64 or base64url, with or without padding and line breaks. A space within a line is
 * rejected, because it may be a `+` that a query string has turned into one.
 */
export function parseBytes(text: string): Uint8Array | undefined {
  const compact = text.replace(/[\r\n][\r\n\t ]*/g, '')
  const isComplete = compact.endsWith('=') ? compact.length % 4 === 0 : compact.length % 4 !== 1
  if (!isComplete || !/^[\w+/-]*={0,2}$/.test(compact)) return undefined
  if (typeof Buffer === 'function') return new Uint8Array(Buffer.from(compact, 'base64'))
  const binary = atob(compact.replaceAll('-', '+').replaceAll('_', '/'))
  const bytes = new Uint8Array(binary.length)
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index)
  return bytes
}

/** DNS allows 253 characters. Converting a far longer host to Punycode takes quadratic time. */
const maxHostLength = 512

function hasHugeHost(text: string): boolean {
  if (text.length <= maxHostLength) return false
  const compact = text.replace(/[\t\n\r]/g, '')
  const authority = /^[^a-z]*(?:https?|wss?|ftp):[/\\]*([^/\\?#]*)/i.exec(compact)?.[1]
  const fileHost = /^[^a-z]*file:[/\\]{2}([^/\\?#]*)/i.exec(compact)?.[1]
  const host = authority?.slice(authority.lastIndexOf('@') + 1) ?? fileHost ?? ''
  return host.length > maxHostLength
}

export function parseUrl(text: string): URL | undefined {
  if (hasHugeHost(text)) return undefined
  try {
    return new URL(text)
  } catch {
    return undefined
  }
}

export function parseNonFinite(text: string): number | undefined {
  return text === 'NaN' || text === 'Infinity' || text === '-Infinity' ? Number(text) : undefined
}

// Parses the text forms that values have on the wire. Each function returns `undefined` for other text.

/** ISO 8601, and the variants that Java, PHP, Python, Ruby and SQL databases print. */
const timestamp =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-](?:[01]\d|2[0-3]))(?::?([0-5]\d))?)(?:\[[\w/+:-]+\])?$/i

/** What `toISOString` returns for the years 1000 to 9999. */
const usualDate = /^[1-9]\d{3}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/

function parseUsualDate(text: string): Date | undefined {
  const digit = (index: number) => text.charCodeAt(index) - 48
  const pair = (index: number) => digit(index) * 10 + digit(index + 1)
  const year = pair(0) * 100 + pair(2)
  if (!isCalendarDay(year, pair(5), pair(8))) return undefined
  const milli = pair(20) * 10 + digit(22)
  return new Date(Date.UTC(year, pair(5) - 1, pair(8), pair(11), pair(14), pair(17), milli))
}

/** Requires a time and a zone, so that the instant never depends on where the backend runs. */
export function parseDate(text: string): Date | undefined {
  if (usualDate.test(text)) return parseUsualDate(text)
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

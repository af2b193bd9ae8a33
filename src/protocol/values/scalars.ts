// Strict readers of the text forms that values have on the wire. Each gives `undefined` for other text.

const isoDate =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)[Tt](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:[Zz]|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/

/** What `toISOString` gives for the years 1000 to 9999. */
const usualDate = /^[1-9]\d{3}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z$/

function parseUsualDate(text: string): Date | undefined {
  const digit = (index: number) => text.charCodeAt(index) - 48
  const pair = (index: number) => digit(index) * 10 + digit(index + 1)
  const year = pair(0) * 100 + pair(2)
  if (!isCalendarDay(year, pair(5), pair(8))) return undefined
  const milli = pair(20) * 10 + digit(22)
  return new Date(Date.UTC(year, pair(5) - 1, pair(8), pair(11), pair(14), pair(17), milli))
}

/** Needs a time and a zone, so that the instant never depends on where the backend runs. */
export function parseDate(text: string): Date | undefined {
  if (usualDate.test(text)) return parseUsualDate(text)
  const parts = isoDate.exec(text)
  if (!parts || !isCalendarDay(+parts[1]!, +parts[2]!, +parts[3]!)) return undefined
  const date = new Date(text)
  return Number.isNaN(date.getTime()) ? undefined : date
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

export function parseBytes(text: string): Uint8Array | undefined {
  if (text.length % 4 !== 0 || !/^[A-Za-z0-9+/]*={0,2}$/.test(text)) return undefined
  const binary = atob(text)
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

// The checks behind `@format`. Each takes linear time, because callers choose the text.
import { parseDay } from '../values/scalars.js'

function isDate(text: string): boolean {
  return parseDay(text) !== undefined
}

const fullTime =
  /^([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i

/** RFC 3339's `full-time`, which requires a zone. */
function isTime(text: string): boolean {
  const parts = fullTime.exec(text)
  if (!parts) return false
  const [, hour, minute, second, sign, zoneHour = 0, zoneMinute = 0] = parts
  if (second !== '60') return true
  // A leap second can only end a UTC day.
  const offset = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute))
  return (Number(hour) * 60 + Number(minute) - offset + 1) % 1440 === 0
}

function isDateTime(text: string): boolean {
  return /^t$/i.test(text.charAt(10)) && isDate(text.slice(0, 10)) && isTime(text.slice(11))
}

/** ISO 8601, such as `P1DT12H` or `P2W`. */
function isDuration(text: string): boolean {
  return /^P(?!$)(?:(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=\d)(?:\d+H)?(?:\d+M)?(?:\d+S)?)?|\d+W)$/.test(
    text,
  )
}

const isLabel = (label: string) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/i.test(label)

/** RFC 1123. A final dot, which marks a fully qualified name, is allowed. */
function isHostname(text: string): boolean {
  const name = text.endsWith('.') ? text.slice(0, -1) : text
  return name.length <= 253 && name.split('.').every(isLabel)
}

function isLocalPart(text: string): boolean {
  if (text.startsWith('"')) return /^"(?:[ !#-[\]-~]|\\[ -~])*"$/.test(text)
  return text.split('.').every((atom) => /^[\w!#$%&'*+/=?^`{|}~-]+$/.test(atom))
}

function isMailDomain(text: string): boolean {
  const [, ipv6Prefix, address] = /^\[(IPv6:)?(.*)\]$/i.exec(text) ?? []
  if (address !== undefined) return ipv6Prefix ? isIpv6(address) : isIpv4(address)
  return text.includes('.') && text.split('.').every(isLabel)
}

/** RFC 5321's `Mailbox`, except that a domain must have a dot. */
function isEmail(text: string): boolean {
  const at = text.lastIndexOf('@')
  if (text.length > 254 || at < 0) return false
  return isLocalPart(text.slice(0, at)) && isMailDomain(text.slice(at + 1))
}

function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)
}

/** Returns the check of a signed integer of that many bits. A string must be its decimal text. */
function isSignedInteger(bits: number): (value: number | bigint | string) => boolean {
  const limit = 2 ** (bits - 1)
  return (value) => {
    if (typeof value === 'number' && !Number.isInteger(value)) return false
    if (typeof value === 'string' && !/^-?\d{1,19}$/.test(value)) return false
    const integer = typeof value === 'string' ? BigInt(value) : value
    return integer >= -limit && integer < limit
  }
}

function isIpv4(text: string): boolean {
  return /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/.test(text)
}

function isIpv6(text: string): boolean {
  if (text.length > 45) return false
  const hex = text.replace(/(?<=:)[^:]+$/, (last) => (isIpv4(last) ? '0:0' : last))
  const halves = hex.split('::')
  const groups = halves.flatMap((half) => (half ? half.split(':') : []))
  if (!groups.every((group) => /^[\da-f]{1,4}$/i.test(group))) return false
  return halves.length === 1 ? groups.length === 8 : halves.length === 2 && groups.length < 8
}

const authority = /^(?:[^@[\]]*@)?(?:\[([^\]]*)\]|[^@:[\]]*)(?::\d*)?$/

/** RFC 3986, with a scheme. */
function isUri(text: string): boolean {
  if (/[^\w.~:/?#[\]@!$&'()*+,;=%-]|%(?![\da-f]{2})/i.test(text)) return false
  const start = /^[a-z][a-z\d+.-]*:(?:\/\/([^/?#]*))?/i.exec(text)
  if (!start || !/^[^#[\]]*(?:#[^#[\]]*)?$/.test(text.slice(start[0].length))) return false
  const host = authority.exec(start[1] ?? '')
  return host !== null && (host[1] === undefined || isIpv6(host[1]))
}

export const formats = {
  email: isEmail,
  uuid: (text: string) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text),
  uri: isUri,
  date: isDate,
  'date-time': isDateTime,
  ipv4: isIpv4,
  ipv6: isIpv6,
  time: isTime,
  duration: isDuration,
  hostname: isHostname,
  byte: isBase64,
  int32: isSignedInteger(32),
  int64: isSignedInteger(64),
}

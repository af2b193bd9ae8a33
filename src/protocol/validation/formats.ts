// Each takes time in proportion to its text, since callers choose the text.
import { isCalendarDay } from '../values/scalars.js'

function isDate(text: string): boolean {
  const parts = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text)
  return parts !== null && isCalendarDay(+parts[1]!, +parts[2]!, +parts[3]!)
}

const time =
  /^t([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:z|([+-])([01]\d|2[0-3]):([0-5]\d))$/i

function isDateTime(text: string): boolean {
  const parts = time.exec(text.slice(10))
  if (!parts || !isDate(text.slice(0, 10))) return false
  const [, hour, minute, second, sign, zoneHour = 0, zoneMinute = 0] = parts
  const offset = (sign === '-' ? -1 : 1) * (+zoneHour * 60 + +zoneMinute)
  // A leap second can only end a UTC day.
  return second !== '60' || (+hour! * 60 + +minute! - offset + 1) % 1440 === 0
}

function isEmail(text: string): boolean {
  const parts = text.length <= 254 ? /^([^@]+)@([^@]+\.[^@]+)$/.exec(text) : null
  return (
    parts !== null &&
    parts[1]!.split('.').every((atom) => /^[\w!#$%&'*+/=?^`{|}~-]+$/.test(atom)) &&
    parts[2]!.split('.').every((label) => /^(?!-)[a-z\d-]{1,63}(?<!-)$/i.test(label))
  )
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
}

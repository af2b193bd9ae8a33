import type { ReplyHeaders } from '../../protocol/http/reply.js'

/** Appends to Set-Cookie and Vary. Any other header replaces the one of the same name. */
export function addHeader(headers: ReplyHeaders, name: string, value: string | string[]): void {
  if (name === 'set-cookie') headers[name] = [headers[name] ?? [], value].flat()
  else if (name === 'vary' && headers.vary) headers.vary += `, ${value}`
  else headers[name] = value
}

// Reads the URL and the headers of a web `Request`.
import { isBun } from '../../protocol/runtime.js'

/**
 * Returns the path and the query of a request's URL, which the host has already normalised. Parsing
 * it again with `new URL` would be a tenth of a small call.
 */
export function pathAndQueryOf(url: string): string {
  // Bun's URL has no origin if the Host header is invalid.
  const start = url[0] === '/' ? 0 : url.indexOf('/', url.indexOf('//') + 2)
  const fragment = url.indexOf('#')
  return url.slice(start, fragment < 0 ? url.length : fragment)
}

type HeaderRecord = Record<string, string | undefined>

function toRecord(headers: Headers & { toJSON?(): HeaderRecord }): HeaderRecord {
  // Bun's own conversion is much faster than iterating, but makes a list of Set-Cookie.
  const record = isBun ? headers.toJSON?.() : undefined
  return record && record['set-cookie'] === undefined ? record : Object.fromEntries(headers)
}

/** Returns the headers by lower-case name. HTTP/2 has no Host header, so the URL's host stands in. */
export function headersOf(request: Request): HeaderRecord {
  const headers = toRecord(request.headers)
  if (headers.host === undefined && URL.canParse(request.url))
    headers.host = new URL(request.url).host
  return headers
}

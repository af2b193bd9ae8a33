// Reads what a write asks to have refreshed, and builds the request that each refresh runs under.
import { parse, parseSetCookie } from 'cookie'
import { maxRefreshes, refreshHeader, type RefreshRequest } from '../../protocol/http/refresh.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { badRequest } from '../errors.js'
import type { BackendRequest } from '../http/request.js'

const isQuery = (query: unknown) => {
  const { name, keys = '' } = Object(query) as Record<string, unknown>
  return typeof name === 'string' && typeof keys === 'string'
}

/** Throws for a malformed header, before the write has run. Queries over the limit are left out. */
export function readRefreshRequest({ headers }: BackendRequest): Required<RefreshRequest> {
  let parsed: Record<string, unknown> = {}
  try {
    parsed = Object(JSON.parse(headers[refreshHeader]!))
  } catch {
    // Reported below.
  }
  const { queries, timeout = Infinity, path = '' } = parsed
  const areOptionsValid = typeof timeout === 'number' && typeof path === 'string'
  if (!Array.isArray(queries) || !queries.every(isQuery) || !areOptionsValid) {
    throw badRequest(`Send ${refreshHeader} as { "queries": [{ "name": …, "args": … }] }`)
  }
  return { queries: queries.slice(0, maxRefreshes), timeout, path }
}

const withSlash = (path: string) => (path.endsWith('/') ? path : `${path}/`)
const isWithin = (path: string, parent: string) => withSlash(path).startsWith(withSlash(parent))

const asSent = { decode: (value: string) => value }

/**
 * Returns the Cookie header that the browser will send after these Set-Cookie values, or `undefined`
 * if that depends on which function it calls. `mountPath` is empty at the root, or if it is unknown.
 */
function applyCookies(header: string, setCookies: string[], mountPath: string): string | undefined {
  const cookies = new Map(Object.entries(parse(header, asSent)))
  for (const text of setCookies) {
    const { name, value, path, maxAge, expires } = parseSetCookie(text, asSent)
    if (!path?.startsWith('/')) return undefined
    if (!isWithin(mountPath, path)) {
      if (isWithin(path, mountPath)) return undefined
      continue
    }
    const isExpired = maxAge === undefined ? expires && expires <= new Date() : maxAge <= 0
    if (isExpired) cookies.delete(name)
    else cookies.set(name, value)
  }
  return [...cookies].map((pair) => pair.join('=')).join('; ')
}

/** Headers that describe the write itself. The others describe who sent it, and from where. */
const writeSpecific = /^(content-|if-|shrpc-|transfer-encoding$|range$|idempotency-key$)/

/** Returns the headers of the caller's next request, or `undefined` if they cannot be known. */
export function headersAfter(
  request: BackendRequest,
  replyHeaders: ReplyHeaders,
  mountPath: string,
): BackendRequest['headers'] | undefined {
  const headers = Object.fromEntries(
    Object.entries(request.headers).filter(([name]) => !writeSpecific.test(name)),
  )
  const setCookies = [replyHeaders['set-cookie'] ?? []].flat()
  if (setCookies.length === 0) return headers
  // Under `origins: ['*']`, the cookies may be withheld from the browser.
  if (replyHeaders['access-control-allow-origin'] === '*') return undefined
  const cookie = applyCookies(headers.cookie ?? '', setCookies, mountPath)
  if (cookie === undefined) return undefined
  if (cookie === '') delete headers.cookie
  else headers.cookie = cookie
  return headers
}

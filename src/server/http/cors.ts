// CORS and CSRF protection. handle-request.ts calls these in order:
// 1. `checkOrigin`, on every request, WebSocket upgrades included. An origin in the `origins` option
//    gets the CORS headers. Any other cross-origin request gets a 403 before a function is looked up.
// 2. `preflightReply`, for an OPTIONS request that has passed that check.
// 3. `exposeHeaders`, on the finished reply.
import { ShrError } from '../../protocol/errors.js'
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { addHeader } from './headers.js'
import type { BackendRequest } from './request.js'

/**
 * Whether the request comes from the backend's own origin, or not from a browser. A page cannot forge
 * Origin or Sec-Fetch-Site, nor add X-Forwarded-Host without a preflight. A client that sends neither
 * of the first two is not a browser, so it cannot be tricked into sending a user's cookies.
 */
function isSameOrigin(headers: BackendRequest['headers']): boolean {
  const { origin } = headers
  const site = headers['sec-fetch-site']
  if (origin === 'null') return false
  if (site !== undefined) return site === 'same-origin' || site === 'none'
  if (origin === undefined) return true
  const host = origin.slice(origin.indexOf('://') + 3)
  return host === headers.host || host === headers['x-forwarded-host']?.split(',')[0]!.trim()
}

/** Throws for a cross-site request, and adds the CORS headers for an allowed origin. */
export function checkOrigin(
  { headers }: BackendRequest,
  origins: ReadonlySet<string>,
  replyHeaders: ReplyHeaders,
): void {
  const { origin } = headers
  if (origins.size > 0) addHeader(replyHeaders, 'vary', 'Origin')
  if (origin !== undefined && origins.has(origin)) {
    replyHeaders['access-control-allow-origin'] = origin
    replyHeaders['access-control-allow-credentials'] = 'true'
  } else if (!isSameOrigin(headers)) {
    const message = "Cross-site requests are refused. List the page's origin in `origins`."
    throw new ShrError('CROSS_SITE', message, { status: 403 })
  }
}

/** Answers a CORS preflight. The origin has been checked, so any header that it asks for is allowed. */
export function preflightReply(request: BackendRequest, headers: ReplyHeaders): Reply {
  const requestedHeaders = request.headers['access-control-request-headers']
  headers['access-control-allow-methods'] = 'GET, POST, PUT, PATCH, DELETE'
  if (requestedHeaders) headers['access-control-allow-headers'] = requestedHeaders
  headers['access-control-max-age'] = '600'
  addHeader(headers, 'vary', 'Access-Control-Request-Headers')
  return { status: 204, headers }
}

/** Lets an allowed origin read the reply's headers. They are listed, because browsers ignore `*` with credentials. */
export function exposeHeaders(headers: ReplyHeaders): void {
  if (headers['access-control-allow-origin'] === undefined) return
  const names = Object.keys(headers).filter((name) => !/^(access-control-|set-cookie$)/.test(name))
  headers['access-control-expose-headers'] = names.join(', ')
}

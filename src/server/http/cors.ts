// CORS and CSRF protection. handle-request.ts calls these in order:
// 1. `checkOrigin`, on every request, WebSocket upgrades included. An origin in the `origins` option
//    gets the CORS headers. Any other cross-origin request gets a 403 before a function is looked up,
//    unless `origins` has `*`, which admits it without the credentials that a browser adds unasked.
// 2. `preflightReply`, for an OPTIONS request that has passed that check.
// 3. `withholdCookies` and `exposeHeaders`, on the finished reply.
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
  // Under `Referrer-Policy: no-referrer`, which Helmet sets, a page's own form has this origin too.
  if (origin === 'null') return site === 'same-origin' && headers['sec-fetch-mode'] === 'navigate'
  if (site !== undefined) return site === 'same-origin' || site === 'none'
  if (origin === undefined) return true
  const host = origin.slice(origin.indexOf('://') + 3)
  return host === headers.host || host === headers['x-forwarded-host']?.split(',')[0]!.trim()
}

/** Whether a browser is following a link or a redirect, in its address bar and not in a frame. */
export function isTopLevelNavigation({ method, headers }: BackendRequest): boolean {
  const isNavigation = method === 'GET' && headers['sec-fetch-mode'] === 'navigate'
  return isNavigation && headers['sec-fetch-dest'] === 'document'
}

/** The schemes that a browser remembers after a sign-in prompt, and then sends by itself. */
const rememberedScheme = /^(basic|digest|negotiate|ntlm)\b/i

/** Whether any page could have sent the request without a preflight, which `*` fails for credentials. */
function needsNoPreflight({ method, headers, upgrade }: BackendRequest): boolean {
  return (
    !!upgrade || (method === 'POST' && !/^application\/json\b/.test(headers['content-type'] ?? ''))
  )
}

/**
 * Keeps a request that only `*` admits from acting as the browser's user. A read or a channel goes on
 * without the credentials. A write is refused, because earlier middleware may have used them already.
 */
function removeAmbientCredentials(request: BackendRequest): void {
  const { cookie, authorization = '' } = request.headers
  const isRemembered = rememberedScheme.test(authorization) && needsNoPreflight(request)
  if (cookie === undefined && !isRemembered) return
  if (!['GET', 'HEAD', 'OPTIONS'].includes(request.method)) {
    const message = "`origins: ['*']` allows no credentials. List the page's origin in `origins`."
    throw new ShrError('CROSS_SITE', message, { status: 403 })
  }
  const headers = { ...request.headers }
  delete headers.cookie
  if (isRemembered) delete headers.authorization
  request.headers = headers
}

/** Throws for a cross-site request, and adds the CORS headers for an allowed origin. */
export function checkOrigin(
  request: BackendRequest,
  origins: ReadonlySet<string>,
  replyHeaders: ReplyHeaders,
): void {
  const { headers } = request
  const { origin } = headers
  if (origins.size > 0) addHeader(replyHeaders, 'vary', 'Origin')
  if (origin !== undefined && origin !== '*' && origins.has(origin)) {
    replyHeaders['access-control-allow-origin'] = origin
    replyHeaders['access-control-allow-credentials'] = 'true'
  } else if (origins.has('*')) {
    replyHeaders['access-control-allow-origin'] = '*'
    if (!isSameOrigin(headers)) removeAmbientCredentials(request)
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

/** Sets no cookie for a request that only `*` admits, or any site could sign a visitor in or out. */
export function withholdCookies(request: BackendRequest, headers: ReplyHeaders): void {
  if (headers['access-control-allow-origin'] !== '*' || isSameOrigin(request.headers)) return
  delete headers['set-cookie']
}

/** Lets an allowed origin read the reply's headers. They are listed, because browsers ignore `*` with credentials. */
export function exposeHeaders(headers: ReplyHeaders): void {
  if (headers['access-control-allow-origin'] === undefined) return
  const names = Object.keys(headers).filter((name) => !/^(access-control-|set-cookie$)/.test(name))
  headers['access-control-expose-headers'] = names.join(', ')
}

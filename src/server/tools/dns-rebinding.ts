// In DNS rebinding, a hostile site points its own name at this server. The browser then takes the two
// for one origin, so the cross-site check passes. Only the name in `Host` gives the attack away.
import { ShrError } from '../../protocol/errors.js'
import type { BackendRequest } from '../http/request.js'
import type { Settings } from '../settings.js'

const isLoopbackHost = (host: string) =>
  /^(([\w-]+\.)*localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/i.test(host)

const isLoopbackAddress = (address: string) => /^(::1$|(::ffff:)?127\.)/i.test(address)

/** A browser always sends Origin with a POST, and a page cannot remove it. */
function mayBeRebound({ headers, address = '' }: BackendRequest, { origins }: Settings): boolean {
  if (headers.origin !== undefined) return !origins.has(headers.origin) && !origins.has('*')
  const isProxied = headers['x-forwarded-for'] !== undefined || headers.forwarded !== undefined
  return isLoopbackAddress(address) && !isProxied
}

/** Throws if the request names a host that nothing vouches for. With `hosts`, that option decides. */
export function checkDnsRebinding(request: BackendRequest, settings: Settings): void {
  if (settings.hosts || isLoopbackHost(request.headers.host ?? 'localhost')) return
  if (!mayBeRebound(request, settings)) return
  const message = "This Host is not known to be the backend's own. List it in `hosts`."
  throw new ShrError('CROSS_SITE', message, { status: 403 })
}

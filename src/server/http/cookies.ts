import { serialize } from 'cookie'
import type { CookieOptions } from '../../protocol/api/call.js'
import type { BackendRequest } from './request.js'

function isHttps({ isSecure, headers }: BackendRequest): boolean {
  return isSecure || /^https\b/.test(headers['x-forwarded-proto'] ?? headers.origin ?? '')
}

/** Returns a Set-Cookie value. An option that is `undefined` keeps its secure default. */
export function printCookie(
  request: BackendRequest,
  name: string,
  value: string,
  options: CookieOptions = {},
): string {
  return serialize(name, value, {
    ...options,
    path: options.path ?? '/',
    httpOnly: options.httpOnly ?? true,
    sameSite: options.sameSite ?? 'lax',
    secure: options.secure ?? isHttps(request),
  })
}

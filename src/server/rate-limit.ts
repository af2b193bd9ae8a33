import { createHash } from 'node:crypto'
import { ShrError } from '../protocol/errors.js'
import type { CallScope } from './call/call-scope.js'
import type { BackendCall, Middleware } from './options.js'

export interface RateLimitOptions {
  /** Calls that one key may make in a window. */
  limit: number
  /** Milliseconds, counted from a key's first call. */
  window: number
  /** Whose calls count together. `undefined` leaves a call out. Default: the peer's address. */
  key?(call: BackendCall): string | undefined | Promise<string | undefined>
}

/** Where the adapter knows no address, all callers count as one rather than not at all. */
const byAddress = (call: BackendCall) => call.address ?? ''

/** Middleware that answers 429 with Retry-After. It counts in the backend's store. */
export function rateLimit({ limit, window, key = byAddress }: RateLimitOptions): Middleware {
  if (!(limit >= 0) || !Number.isSafeInteger(window) || window <= 0) {
    throw new TypeError('rateLimit needs a `limit`, and a `window` in whole milliseconds')
  }
  const middleware: Middleware = async (call, next) => {
    const who = await key(call)
    if (who === undefined) return next()
    const { store, middleware: all } = (call as CallScope).settings
    // Its place in the list keeps two limits apart, and is the same on every backend.
    const counted = JSON.stringify([all.indexOf(middleware), limit, window, who])
    const hash = createHash('sha256').update(counted).digest('base64url')
    const { count, resetMs } = await store.count(`rate:${hash}`, window)
    if (count <= limit) return next()
    const seconds = Math.max(1, Math.ceil(resetMs / 1000))
    call.setHeader('retry-after', `${seconds}`)
    throw new ShrError('RATE_LIMITED', `Too many calls. Try again in ${seconds} s.`, {
      status: 429,
    })
  }
  return middleware
}

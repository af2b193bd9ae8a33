// A fixed-window rate limiter. It uses only what any middleware can reach.
import { createHash } from 'node:crypto'
import { ShrError } from '../protocol/errors.js'
import type { BackendCall, Middleware } from './options.js'

export interface RateLimitOptions<C = BackendCall> {
  /** Calls that one key may make in a window. */
  limit: number
  /** Milliseconds, counted from a key's first call. */
  window: number
  /** Whose calls count together. `undefined` leaves a call out. Default: the peer's address. */
  key?(call: C): string | undefined | Promise<string | undefined>
}

/** Where the adapter knows no address, all callers count as one rather than not at all. */
const byAddress = (call: BackendCall) => call.address ?? ''

type Limiter = Pick<RateLimitOptions, 'limit' | 'window'>

/** The limiters that each call has reached, in order. */
const limitersByCall = new WeakMap<BackendCall, Limiter[]>()

/**
 * Returns how many limiters with the same numbers the call reached before this one. That keeps
 * their counters apart, and is the same on every backend.
 */
function rankAmongIdentical(call: BackendCall, limiter: Limiter): number {
  const reached = limitersByCall.get(call) ?? []
  limitersByCall.set(call, reached)
  // Outer middleware may call `next()` twice.
  if (!reached.includes(limiter)) reached.push(limiter)
  const identical = reached.filter(
    ({ limit, window }) => limit === limiter.limit && window === limiter.window,
  )
  return identical.indexOf(limiter)
}

/**
 * Creates middleware that answers 429 with `Retry-After` once a caller has made `limit` calls in a
 * window. It counts in the backend's store, so backends that share a store share the limit.
 *
 * @example
 * ```ts
 * import { createBackend, rateLimit, type Functions } from 'shrpc/server'
 *
 * declare const functions: Functions
 *
 * const perAddress = rateLimit({ limit: 600, window: 60_000 })
 * export const backend = createBackend({ functions, middleware: [perAddress] })
 * ```
 */
export function rateLimit<C extends BackendCall = BackendCall>({
  limit,
  window,
  key = byAddress,
}: RateLimitOptions<C>): Middleware<C> {
  if (!(limit >= 0) || !Number.isSafeInteger(window) || window <= 0) {
    throw new TypeError('rateLimit needs a `limit`, and a `window` in whole milliseconds')
  }
  const limiter = { limit, window }
  return async (call, next) => {
    const rank = rankAmongIdentical(call, limiter)
    const callerKey = await key(call)
    if (callerKey === undefined) return next()
    // Checks have a counter of their own, so that typing in a form cannot use up its submit.
    const suffix = call.isCheck ? ['check'] : []
    const counterName = JSON.stringify([rank, limit, window, callerKey, ...suffix])
    const hash = createHash('sha256').update(counterName).digest('base64url')
    const { count, resetMs } = await call.store.count(`rate:${hash}`, window)
    if (count <= limit) return next()
    const seconds = Math.max(1, Math.ceil(resetMs / 1000))
    call.setHeader('retry-after', `${seconds}`)
    throw new ShrError('RATE_LIMITED', `Too many calls. Try again in ${seconds} s.`, {
      status: 429,
    })
  }
}

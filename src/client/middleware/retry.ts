import { pause } from '../connection/abortable.js'
import { isSafeToRepeat, RetryPolicy } from '../connection/retry-policy.js'
import type { ClientMiddleware } from '../options.js'

export interface RetryOptions {
  /** Tries after the first. Default: 3. */
  retries?: number
  /** Milliseconds before the first retry. Later ones use exponential backoff with jitter. Default: 200. */
  delay?: number
  /** The longest wait. A Retry-After above it ends the retries. Default: 30,000. */
  maxDelay?: number
}

// `crypto.randomUUID` is missing on pages served over plain HTTP.
const randomKey = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-')

/**
 * Creates client middleware that retries GET routes and `@idempotent` functions after a transient
 * failure. Every try of an `@idempotent` call has the same `Idempotency-Key`, so it runs once.
 *
 * @example
 * ```ts
 * import { configure } from 'shrpc'
 * import { retry } from 'shrpc/client'
 *
 * configure({ middleware: [retry({ retries: 5 })] })
 * ```
 */
export function retry(options: RetryOptions = {}): ClientMiddleware {
  const { retries = 3, delay = 200, maxDelay = 30_000 } = options
  return async (call, next) => {
    if (!isSafeToRepeat(call)) return next()
    if (call.method !== 'GET' && !call.headers.has('idempotency-key')) {
      call.headers.set('idempotency-key', randomKey())
    }
    const policy = new RetryPolicy({ retries, delay, maxDelay, maxRetryAfter: maxDelay })
    for (;;) {
      try {
        return await next()
      } catch (error) {
        await pause(policy.delayOrThrow(error, call.response), call.signal)
      }
    }
  }
}

import { ShrError } from '../../protocol/errors.js'
import { backoff, isRetryable, pause, retryAfter } from '../connection/backoff.js'
import type { ClientMiddleware } from '../options.js'

export interface RetryOptions {
  /** Tries after the first. Default: 3. */
  retries?: number
  /** Milliseconds before the first retry. It doubles each time, with jitter. Default: 200. */
  delay?: number
  /** The longest wait. A Retry-After above it ends the retries. Default: 30,000. */
  maxDelay?: number
}

// `crypto.randomUUID` is missing on pages served over plain HTTP.
const randomKey = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (it) => it.toString(36)).join('-')

/** Middleware that tries GET and `@idempotent` functions again after a failure that may pass. */
export function retry(options: RetryOptions = {}): ClientMiddleware {
  const { retries = 3, delay = 200, maxDelay = 30_000 } = options
  return async (call, next) => {
    if (call.method !== 'GET') {
      if (!call.idempotent) return next()
      if (!call.headers.has('idempotency-key')) call.headers.set('idempotency-key', randomKey())
    }
    for (let attempt = 0; ; attempt++) {
      try {
        return await next()
      } catch (error) {
        const asked = retryAfter(call.response)
        const mayPass = error instanceof ShrError && isRetryable(error)
        if (!mayPass || attempt >= retries || asked > maxDelay) throw error
        await pause(asked + backoff(attempt, delay, maxDelay), call.signal)
      }
    }
  }
}

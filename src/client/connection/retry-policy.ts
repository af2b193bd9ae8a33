// The one retry policy: which failures are tried again, and after how long.
// The `retry` middleware, streams, channels, live queries and hooks differ only in their limits.
import { ShrError } from '../../protocol/errors.js'
import { isRetryable } from '../../protocol/http/retryable.js'
import type { ClientCall } from '../options.js'

export interface RetryLimits {
  /** Failures in a row that are tried again. */
  retries: number
  /** Milliseconds before the first retry. */
  delay: number
  /** The cap on the exponential backoff. */
  maxDelay: number
  /** A longer Retry-After ends the retries. Default: no limit. */
  maxRetryAfter?: number
}

/** Whether a later attempt could succeed where this one failed. */
export function isTransient(error: unknown): error is ShrError {
  return error instanceof ShrError && isRetryable(error)
}

/** Whether sending the call twice cannot double its effect. */
export function isSafeToRepeat(call: Pick<ClientCall, 'method' | 'idempotent'>): boolean {
  return call.method === 'GET' || call.idempotent === true
}

/** Turns the timeout of a single attempt into a network failure, so that it is tried again. */
export function timeoutAsNetwork(error: unknown): unknown {
  if (!(error instanceof ShrError) || error.code !== 'TIMEOUT') return error
  return new ShrError('NETWORK', error.message, { status: 0, cause: error })
}

/** Returns the milliseconds that a reply's Retry-After asks for, or 0. */
function retryAfter(response?: Response): number {
  const header = response?.headers.get('retry-after') ?? ''
  const isSeconds = /^\d+$/.test(header)
  const milliseconds = isSeconds ? Number(header) * 1000 : Date.parse(header) - Date.now()
  return milliseconds > 0 ? milliseconds : 0
}

/** Counts one operation's failures in a row. Waits use exponential backoff with jitter. */
export class RetryPolicy {
  private failures = 0

  constructor(private readonly limits: RetryLimits) {}

  /** Returns the milliseconds to wait before the next attempt, or throws `error` if there is none. */
  delayOrThrow(error: unknown, response?: Response): number {
    const { retries, delay, maxDelay, maxRetryAfter = Infinity } = this.limits
    const requested = retryAfter(response)
    if (!isTransient(error) || this.failures >= retries || requested > maxRetryAfter) throw error
    const backoff = Math.min(delay * 2 ** this.failures, maxDelay)
    this.failures++
    return requested + backoff * (0.5 + Math.random() / 2)
  }

  /** Starts again from the shortest wait. */
  reset(): void {
    this.failures = 0
  }
}

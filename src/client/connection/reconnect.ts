// What streams and channels share: one attempt to connect, and the wait before the next.
import { ShrError } from '../../protocol/errors.js'
import { backoff, isRetryable, pause, retryAfter } from './backoff.js'
import type { CallOptions, ClientCall } from '../options.js'
import { dispatch } from '../http/send.js'

/** A connection that dies younger counts as a failed attempt, so the waits keep growing. */
const provenMs = 10_000

export interface Attempts {
  /** Call it when a connection opens. */
  opened(): void
  /** Starts the waits afresh. */
  reset(): void
  /** Throws the error, unless another attempt could get past it. Then it gives the wait. */
  after(error: unknown, response?: Response): Promise<void>
}

export function countAttempts({ reconnect = {} }: CallOptions, signal: AbortSignal): Attempts {
  const { retries = Infinity, delay = 250, maxDelay = 30_000 } = reconnect || { retries: 0 }
  let failures = 0
  let openedAt = Infinity
  return {
    opened: () => void (openedAt = Date.now()),
    reset: () => void (failures = 0),
    after(error, response) {
      if (Date.now() - openedAt >= provenMs) failures = 0
      openedAt = Infinity
      if (!(error instanceof ShrError && isRetryable(error)) || failures >= retries) throw error
      return pause(retryAfter(response) + backoff(failures++, delay, maxDelay), signal)
    },
  }
}

/** Makes `controller` follow `signal`, until the function that it gives is called. */
export function follow(controller: AbortController, signal?: AbortSignal): () => void {
  const abort = () => controller.abort(signal!.reason)
  if (signal?.aborted) abort()
  signal?.addEventListener('abort', abort)
  return () => signal?.removeEventListener('abort', abort)
}

/** As `dispatch`, but `timeout` ends with the wait, and `line` can cut the connection later. */
export async function dispatchLasting(
  call: ClientCall,
  line: AbortController,
  read: Parameters<typeof dispatch>[1],
): Promise<unknown> {
  const expire = () => line.abort(new DOMException('The operation timed out', 'TimeoutError'))
  const timer = call.timeout ? setTimeout(expire, call.timeout) : undefined
  call.timeout = undefined
  call.signal = line.signal
  try {
    return await dispatch(call, read)
  } finally {
    clearTimeout(timer)
  }
}

/** To a connection that has been open, an attempt that timed out is one more network failure. */
export const timeoutAsNetwork = (error: unknown) =>
  error instanceof ShrError && error.code === 'TIMEOUT'
    ? new ShrError('NETWORK', error.message, { status: 0, cause: error })
    : error

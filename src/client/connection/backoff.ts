import { noReply } from '../http/send.js'

export { isRetryable } from '../../protocol/http/retryable.js'

/** Doubles with each attempt from 0 up to `maxDelay`, less a random part that spreads callers out. */
export function backoff(attempt: number, delay: number, maxDelay: number): number {
  return Math.min(delay * 2 ** attempt, maxDelay) * (0.5 + Math.random() / 2)
}

/** Settles as `promise` does, or fails with `ABORTED` or `TIMEOUT` once the signal fires. */
export function unlessAborted<T>(promise: Promise<T>, signal?: AbortSignal | null): Promise<T> {
  if (!signal) return promise
  return new Promise((resolve, reject) => {
    const abort = () => reject(noReply({ signal }, signal.reason))
    if (signal.aborted) abort()
    signal.addEventListener('abort', abort)
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort))
  })
}

export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const passed = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)))
  return unlessAborted(passed, signal).finally(() => clearTimeout(timer))
}

/** The milliseconds that a reply's Retry-After asks for, or 0. */
export function retryAfter(response?: Response): number {
  const header = response?.headers.get('retry-after') ?? ''
  return Math.max(0, (/^\d+$/.test(header) ? +header * 1000 : Date.parse(header) - Date.now()) || 0)
}

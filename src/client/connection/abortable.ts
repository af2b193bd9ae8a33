// Waits that an AbortSignal can end.
import { noReply } from '../http/send.js'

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

/** Resolves after `milliseconds`, or fails as `unlessAborted` does. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>
  const passed = new Promise<void>((resolve) => (timer = setTimeout(resolve, milliseconds)))
  return unlessAborted(passed, signal).finally(() => clearTimeout(timer))
}

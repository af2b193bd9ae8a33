// Helpers for long-lived calls: streams and channels.
import type { CallScope } from './call-scope.js'
import { printFailure, withFields } from './envelope.js'
import { toPublicError } from './error-reporting.js'

/** How long an aborted function may take to notice before its call is cleaned up without it. */
const gracePeriodMs = 5000

/** Finishes the call when its function has ended, or after the grace period if it hangs. */
export function finishAfter(call: CallScope, ended: Promise<unknown>, error?: unknown): void {
  const timer = setTimeout(() => call.finish(error), gracePeriodMs)
  // On Deno and workerd, a timer may be a number.
  timer.unref?.()
  void ended
    .catch((thrown) => void toPublicError(call, thrown))
    .then(() => {
      clearTimeout(timer)
      call.finish(error)
    })
}

/** Prints an error that comes after the HTTP status was sent, so the JSON carries the status. */
export function printErrorAfterHeaders(call: CallScope, error: unknown) {
  const { status, body } = printFailure(call, error)
  return { status, body: withFields(body, { status }) }
}

/** Calls back when the call's signal fires, or at once if it already has. */
export function onAbort({ signal }: CallScope, callback: (reason: unknown) => void): void {
  if (signal.aborted) callback(signal.reason)
  else signal.addEventListener('abort', () => callback(signal.reason), { once: true })
}

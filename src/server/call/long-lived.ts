// What streams and channels share on the backend.
import type { CallScope } from './call-scope.js'
import { printFailure, withFields } from './envelope.js'
import { toPublicError } from './error-reporting.js'

/** How long an aborted function may take to notice before its call is cleaned up without it. */
const graceMs = 5000

/** Finishes the call once its function has ended. One that waits for ever must not hold it. */
export function finishAfter(call: CallScope, ended: Promise<unknown>, error?: unknown): void {
  const timer = setTimeout(() => call.finish(error), graceMs).unref()
  void ended
    .catch((thrown) => void toPublicError(call, thrown))
    .then(() => {
      clearTimeout(timer)
      call.finish(error)
    })
}

/** The envelope of a failure that comes after the HTTP status has gone. */
export function printLateFailure(call: CallScope, error: unknown) {
  const { status, body } = printFailure(call, error)
  return { status, body: withFields(body, { status }) }
}

export function onAbort({ signal }: CallScope, callback: (reason: unknown) => void): void {
  if (signal.aborted) callback(signal.reason)
  else signal.addEventListener('abort', () => callback(signal.reason), { once: true })
}

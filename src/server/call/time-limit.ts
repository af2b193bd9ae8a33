import { ShrError } from '../../protocol/errors.js'
import { releaseIfCollected } from './abandonment.js'
import type { CallScope } from './call-scope.js'
import { toPublicError } from './error-reporting.js'

/** Makes a shutdown wait for a function that outlives its call, since it may still write. */
function keepActiveUntilSettled({ backend }: CallScope, running: Promise<unknown>): void {
  const { activeCalls } = backend.lifecycle
  const entry = activeCalls.add({ abort() {} })
  const release = () => activeCalls.remove(entry)
  running.then(release, release)
  releaseIfCollected(running, release)
}

/**
 * Rejects and fires the call's signal if the function outlasts `callTimeout`. The status is 500 and
 * not 504, which clients retry: the function may have written, and may still be running.
 */
export function withTimeLimit(
  call: CallScope,
  result: unknown,
  timeoutMs: number,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const running = Promise.resolve(result)
    let hasTimedOut = false
    const timer = setTimeout(() => {
      hasTimedOut = true
      const message = `${call.name} did not return within callTimeout, which is ${timeoutMs} ms`
      const error = new ShrError('TIMEOUT', message, { status: 500 })
      call.settings.logger.error('[shrpc]', message)
      keepActiveUntilSettled(call, running)
      reject(error)
      call.abort(error)
    }, timeoutMs)
    // An exception that comes after the reply has gone is still logged.
    const onError = (error: unknown) => (hasTimedOut ? toPublicError(call, error) : reject(error))
    void running.then(resolve, onError).finally(() => clearTimeout(timer))
  })
}

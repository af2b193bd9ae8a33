import { ShrError } from '../../protocol/errors.js'
import type { CallScope } from './call-scope.js'
import { toPublicError } from './error-reporting.js'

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
    let hasTimedOut = false
    const timer = setTimeout(() => {
      hasTimedOut = true
      const message = `${call.name} did not return within callTimeout, which is ${timeoutMs} ms`
      const error = new ShrError('TIMEOUT', message, { status: 500 })
      call.settings.logger.error('[shrpc]', message)
      reject(error)
      call.abort(error)
    }, timeoutMs)
    // An exception that comes after the reply has gone is still logged.
    const onError = (error: unknown) => (hasTimedOut ? toPublicError(call, error) : reject(error))
    void Promise.resolve(result)
      .then(resolve, onError)
      .finally(() => clearTimeout(timer))
  })
}

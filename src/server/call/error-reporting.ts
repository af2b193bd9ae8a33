import { randomUUID } from 'node:crypto'
import { ShrError } from '../../protocol/errors.js'
import { clientDisconnected } from '../errors.js'
import { FeatureState, type StateOwner } from '../feature-state.js'
import type { BackendCall } from '../options.js'
import type { Settings } from '../settings.js'

interface FailedCall extends BackendCall, StateOwner {
  readonly settings: Settings
  readonly isAborted: boolean
}

/** A call's unexpected exceptions that have been logged, and what the caller is told of each. */
const maskedErrors = new FeatureState(
  'masked-errors',
  (_call: FailedCall) => new Map<unknown, ShrError>(),
)

/** Logs an unexpected exception and tells `onError`. Gives the id that ties them to the reply. */
export function reportError(call: FailedCall, error: unknown): string {
  const { logger, onError } = call.settings
  const id = randomUUID()
  const tell = async () => {
    logger.error(`[shrpc] ${id} ${call.name} failed:`.replaceAll('%', '%%'), error)
    await onError?.(error, { id, call })
  }
  tell().catch((failure) => console.error(`[shrpc] ${id} could not be reported:`, failure, error))
  return id
}

/** A status outside this range is one that a client made up, such as 0 for a failed connection. */
const isForCaller = (error: unknown): error is ShrError =>
  error instanceof ShrError &&
  Number.isInteger(error.status) &&
  error.status >= 400 &&
  error.status <= 599

/** What the caller may know of an exception. An unexpected one is reported once, and masked. */
export function toPublicError(call: FailedCall, error: unknown): ShrError {
  if (isForCaller(error)) return error
  const alreadyMasked = maskedErrors.peek(call)?.get(error)
  if (alreadyMasked) return alreadyMasked
  if (call.isAborted && error instanceof Error && error.name === 'AbortError') {
    return isForCaller(call.signal.reason) ? call.signal.reason : clientDisconnected()
  }
  const id = reportError(call, error)
  const detail = error instanceof Error ? error.message : typeof error === 'string' && error
  const message = (call.settings.dev && detail) || `Internal error ${id}`
  const shown = new ShrError('INTERNAL', message, { status: 500, data: { id } })
  maskedErrors.of(call).set(error, shown)
  return shown
}

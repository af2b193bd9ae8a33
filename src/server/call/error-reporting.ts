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

/** Logs an unexpected exception and passes it to `onError`. Returns an id that the reply repeats. */
export function reportError(call: FailedCall, error: unknown): string {
  const { logger, onError } = call.settings
  const id = randomUUID()
  const notify = async () => {
    logger.error(`[shrpc] ${id} ${call.name} failed:`.replaceAll('%', '%%'), error)
    await onError?.(error, { id, call })
  }
  notify().catch((failure) => console.error(`[shrpc] ${id} could not be reported:`, failure, error))
  return id
}

/** A `ShrError` with any other status comes from a client, such as 0 for a failed connection. */
const isPublicError = (error: unknown): error is ShrError =>
  error instanceof ShrError &&
  Number.isInteger(error.status) &&
  error.status >= 400 &&
  error.status <= 599

function messageOf(error: unknown): string | undefined {
  if (error instanceof Error) return error.message
  return typeof error === 'string' ? error : undefined
}

/** Returns the error that the caller may see. An unexpected exception is reported once, and masked. */
export function toPublicError(call: FailedCall, error: unknown): ShrError {
  if (isPublicError(error)) return error
  const alreadyMasked = maskedErrors.peek(call)?.get(error)
  if (alreadyMasked) return alreadyMasked
  if (call.isAborted && error instanceof Error && error.name === 'AbortError') {
    return isPublicError(call.signal.reason) ? call.signal.reason : clientDisconnected()
  }
  const id = reportError(call, error)
  const message = (call.settings.dev && messageOf(error)) || `Internal error ${id}`
  const masked = new ShrError('INTERNAL', message, { status: 500, data: { id } })
  maskedErrors.of(call).set(error, masked)
  return masked
}

// A status such as 503 tells clients and proxies that nothing happened, and that they may try again.
// Once a function has begun it may have written, so such a failure becomes 409 `OUTCOME_UNKNOWN`.
import { ShrError } from '../../protocol/errors.js'
import { isRetryable } from '../../protocol/http/retryable.js'
import { FeatureState } from '../feature-state.js'
import type { CallScope } from './call-scope.js'
import { toPublicError } from './error-reporting.js'

/** The codes with which the store, a shutdown, another backend or an endpoint fail a function. */
const infrastructureCodes = new Set([
  'UNAVAILABLE',
  'RATE_LIMITED',
  'BODY_TIMEOUT',
  'BAD_REPLY',
  'HTTP_ERROR',
  'NETWORK',
  'TIMEOUT',
])

/** The codes of the retryable failures of a call's nested `$` calls. */
const nestedCodes = new FeatureState('nested-codes', (_call: CallScope) => new Set<string>())

export const outcomeUnknown = (message: string, cause?: unknown) =>
  new ShrError('OUTCOME_UNKNOWN', message, { status: 409, cause })

/** Reads, streams and channels are meant to be repeated. */
function mayWrite({ entry }: CallScope): boolean {
  const isRead = entry.route?.method === 'GET' || entry.rest?.method === 'GET' || entry.live
  return entry.kind === 'call' && !isRead && !entry.memoize
}

/** A custom error code is left alone: by choosing its status, the author declared a retry safe. */
function isFunctionsOwn(call: CallScope, { code }: ShrError): boolean {
  if (call.stage === 'returned' || nestedCodes.peek(call)?.has(code)) return false
  const isDeclared = Object.hasOwn(call.entry.errors ?? {}, code)
  return isDeclared || !infrastructureCodes.has(code)
}

/** Returns the error to send in place of `error`: the same one, unless it invites an unsafe retry. */
export function withoutRetryAdvice(call: CallScope, error: unknown): unknown {
  const shown = toPublicError(call, error)
  if (!isRetryable(shown)) return error
  if (call.stage !== 'waiting' && mayWrite(call) && !isFunctionsOwn(call, shown)) {
    delete call.replyHeaders['retry-after']
    return outcomeUnknown(`The call failed after its function began: ${shown.message}`, error)
  }
  const { outer } = call.request
  if (outer) nestedCodes.of(outer).add(shown.code)
  return error
}

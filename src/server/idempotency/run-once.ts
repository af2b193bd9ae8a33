import { ShrError } from '../../protocol/errors.js'
import { codecsOf } from '../../protocol/function-table.js'
import { unwrapEnvelope } from '../../protocol/http/read-reply.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { printError, printFailure, printSuccess, type SerializedReply } from '../call/envelope.js'
import { outcomeUnknown, withoutRetryAdvice } from '../call/retry-safety.js'
import { badRequest } from '../errors.js'
import { addHeader } from '../http/headers.js'
import { Claim, type BatchPosition } from './claim.js'
import { hashArguments, type Outcome } from './record.js'

/** The transport's part of an idempotent call. */
export interface IdempotentRequest {
  idempotencyKey?: string | undefined
  batchPosition?: BatchPosition | undefined
}

function replay(call: CallScope, { status, headers, body }: Outcome): unknown {
  call.stage = 'begun'
  for (const [name, value] of Object.entries(headers)) addHeader(call.replyHeaders, name, value)
  call.replyHeaders['idempotent-replayed'] = 'true'
  return unwrapEnvelope(JSON.parse(body), status, codecsOf(call.entry))
}

/** Returns the headers that were set since `before`. */
function addedHeaders(before: ReplyHeaders, after: ReplyHeaders): ReplyHeaders {
  const changed = Object.entries(after).filter(([name, value]) => before[name] !== value)
  const added = Object.fromEntries(changed)
  const cookies = added['set-cookie']
  if (cookies) added['set-cookie'] = cookies.slice(before['set-cookie']?.length ?? 0)
  return added
}

async function runAndSave(call: CallScope, claim: Claim, run: () => unknown): Promise<unknown> {
  call.continueAfterDisconnect()
  const before = { ...call.replyHeaders }
  const save = (reply: SerializedReply) =>
    claim.saveOutcome({ ...reply, headers: addedHeaders(before, call.replyHeaders) })
  try {
    const result = await run()
    if (result instanceof ShrError) throw result
    await save({ status: 200, body: printSuccess(call, result) })
    return result
  } catch (error) {
    await save(printFailure(call, withoutRetryAdvice(call, error)))
    throw error
  }
}

/** A stream's values are not stored, so what a duplicate gets is known before the stream starts. */
async function startStream(claim: Claim, run: () => unknown): Promise<unknown> {
  const error = outcomeUnknown('The stream with this Idempotency-Key has already been started')
  await claim.saveOutcome({ ...printError(error), headers: {} })
  return run()
}

/**
 * Fails a call that its schema has rejected, without using up its key. A rule such as "this email is
 * free" may fail only because the first try succeeded, so a retry still gets that try's outcome.
 */
export async function replayOrReject(
  call: CallScope,
  { idempotencyKey, batchPosition }: IdempotentRequest,
  rejection: ShrError,
): Promise<unknown> {
  if (!idempotencyKey || !call.entry.idempotent || call.kind !== 'call') throw rejection
  const claim = new Claim(call, idempotencyKey, await hashArguments(call), batchPosition)
  const earlier = await claim.findOutcome()
  if (!earlier) throw rejection
  return replay(call, earlier)
}

/** Runs the function at most once for a caller's key, and replays its outcome to every duplicate. */
export async function runOnce(
  call: CallScope,
  { idempotencyKey = '', batchPosition }: IdempotentRequest,
  run: () => unknown,
): Promise<unknown> {
  if (idempotencyKey.length === 0 || idempotencyKey.length > 255) {
    throw badRequest('An Idempotency-Key has 1 to 255 characters')
  }
  const isStream = call.kind === 'stream'
  // A stream that resumes runs again by design.
  if (isStream && call.lastEventId !== undefined) return run()

  const claim = new Claim(call, idempotencyKey, await hashArguments(call), batchPosition)
  const earlier = await claim.acquire()
  if (earlier) return replay(call, earlier)
  return isStream ? startStream(claim, run) : runAndSave(call, claim, run)
}

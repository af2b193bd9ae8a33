// Batches, at `POST /`. The body is one `{ name, args }`, or a list of them.
import { ShrError } from '../../protocol/errors.js'
import { keysHeader } from '../../protocol/http/refresh.js'
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { Budget } from '../../protocol/validation/budget.js'
import { jsonReply } from '../call/respond.js'
import { dispatch } from './dispatch.js'
import { CallScope } from '../call/call-scope.js'
import { decodeArguments } from '../arguments/decode-arguments.js'
import { printError, withFields } from '../call/envelope.js'
import { readJson } from '../arguments/body/json-body.js'
import { badRequest, tooLarge, unknownFunction } from '../errors.js'
import type { BatchPosition } from '../idempotency/claim.js'
import { addHeader } from './headers.js'
import type { BackendRequest } from './request.js'
import type { BackendState } from '../state.js'

/** `batchPosition` and `budget` are for an item of a list. */
export function respondToItem(
  backend: BackendState,
  request: BackendRequest,
  item: unknown,
  headers: ReplyHeaders,
  batchPosition?: BatchPosition,
  budget?: Budget,
): Reply | Promise<Reply> {
  const rejectItem = (error: ShrError) => jsonReply(printError(error), headers)
  const { name, args = [], revive } = Object(item) as Record<string, unknown>
  if (typeof name !== 'string') return rejectItem(badRequest('Send { "name": …, "args": … }'))
  const match = backend.router.findByName(name)
  if (!match) return rejectItem(unknownFunction(name))
  const { entry } = match
  const needsOwnReply = entry.kind !== 'call' || entry.returnsFile || entry.returnsResponse
  if (entry.rawBody || (batchPosition && needsOwnReply)) {
    return rejectItem(new ShrError('NOT_BATCHABLE', `${name} needs a request of its own`))
  }
  return dispatch(new CallScope(backend, request, name, entry, headers), {
    readArguments: (call) => decodeArguments(call, args, revive, { budget }),
    idempotencyKey: request.headers['idempotency-key'],
    batchPosition,
  })
}

/** Prints a reply as an item of a list, whose envelope holds what its status and headers would. */
export function printItem({ status, body, headers }: Reply): string {
  const envelope = body as string
  if (status === 200) return withFields(envelope, { keys: headers[keysHeader] })
  return withFields(envelope, { status, retryAfter: Number(headers['retry-after']) || undefined })
}

export async function respondToBatch(
  backend: BackendState,
  request: BackendRequest,
  headers: ReplyHeaders,
): Promise<Reply> {
  const { limits } = backend.settings
  const body = await readJson(request, limits, (parsed) => parsed)
  if (!Array.isArray(body)) return respondToItem(backend, request, body, headers)
  if (body.length > limits.batch) throw tooLarge('The batch', 'batch', limits)

  const budget = new Budget(limits)
  const names: unknown[] = body.map((item) => item?.name)
  const positionOf = (index: number) => ({
    index,
    isFunctionRepeated: names.indexOf(names[index]) !== names.lastIndexOf(names[index]),
  })
  const replies = await Promise.all(
    body.map((item, index) => respondToItem(backend, request, item, {}, positionOf(index), budget)),
  )
  for (const [name, value] of replies.flatMap((reply) => Object.entries(reply.headers))) {
    if (name !== 'retry-after' && name !== keysHeader) addHeader(headers, name, value)
  }
  return jsonReply({ status: 200, body: `[${replies.map(printItem).join()}]` }, headers)
}

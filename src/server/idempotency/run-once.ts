import { createHash } from 'node:crypto'
import { setTimeout as pause } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { unwrapEnvelope } from '../../protocol/http/read-reply.js'
import { stringify } from '../../protocol/values/stringify.js'
import { codecsOf } from '../../protocol/function-table.js'
import type { CallScope } from '../call/call-scope.js'
import { printFailure, printSuccess, type SerializedReply } from '../call/envelope.js'
import { badRequest } from '../errors.js'
import { reportError } from '../call/error-reporting.js'
import { addHeader } from '../http/headers.js'

/** What the store holds for a key. */
interface KeyRecord {
  v: 1
  /** A hash of the arguments. */
  args: string
  /** Missing while the function runs, and for good if its backend died meanwhile. */
  outcome?: SerializedReply & { headers: ReplyHeaders }
}

const outcomeUnknown = (message: string) =>
  new ShrError('OUTCOME_UNKNOWN', message, { status: 409 })

async function hashArguments(call: CallScope): Promise<string> {
  const files: Blob[] = []
  const hash = createHash('sha256')
  const { json, revive = 'null' } = stringify(call.args, codecsOf(call.entry), files)
  hash.update(`[${json},${revive}]`)
  for (const file of files) {
    hash.update(JSON.stringify([(file as File).name, file.type, file.size]))
    for await (const chunk of file.stream()) hash.update(chunk)
  }
  return hash.digest('base64url')
}

function storeKey({ caller, headers, name }: CallScope, key: string): string {
  const who = caller ?? [headers.authorization, headers.cookie]
  const hash = createHash('sha256').update(JSON.stringify([who, name, key]))
  return `idempotency:${hash.digest('base64url')}`
}

async function replay(call: CallScope, id: string, args: string, text: string): Promise<unknown> {
  const { store, idempotency } = call.settings
  const deadline = Date.now() + idempotency.wait
  for (let delay = 10; ; delay = Math.min(delay * 2, 500)) {
    const { v, args: firstArgs, outcome } = JSON.parse(text) as KeyRecord
    if (v !== 1) throw outcomeUnknown('A newer backend holds this Idempotency-Key')
    if (firstArgs !== args) {
      const message = 'This Idempotency-Key was used with other arguments'
      throw new ShrError('KEY_REUSED', message, { status: 422 })
    }
    if (outcome) {
      for (const [name, value] of Object.entries(outcome.headers)) {
        addHeader(call.replyHeaders, name, value)
      }
      call.replyHeaders['idempotent-replayed'] = 'true'
      return unwrapEnvelope(JSON.parse(outcome.body), outcome.status, codecsOf(call.entry))
    }
    if (Date.now() >= deadline) {
      throw outcomeUnknown('The first call with this Idempotency-Key has not finished')
    }
    await pause(delay, undefined, { signal: call.signal })
    text = (await store.read(id)) ?? text
  }
}

/** The headers that were set since `before`. */
function addedHeaders(before: ReplyHeaders, after: ReplyHeaders): ReplyHeaders {
  const added = Object.fromEntries(
    Object.entries(after).filter(([name, it]) => before[name] !== it),
  )
  const cookies = added['set-cookie']
  if (cookies) added['set-cookie'] = cookies.slice(before['set-cookie']?.length ?? 0)
  return added
}

/** Runs the function at most once for a caller's key, and gives every duplicate the same outcome. */
export async function runOnce(call: CallScope, key: string, run: () => unknown): Promise<unknown> {
  if (key.length === 0 || key.length > 255) {
    throw badRequest('An Idempotency-Key has 1 to 255 characters')
  }
  const { store, idempotency } = call.settings
  const id = storeKey(call, key)
  const record: KeyRecord = { v: 1, args: await hashArguments(call) }
  const earlier = await store.claim(id, JSON.stringify(record), idempotency.keep)
  if (earlier !== undefined) return replay(call, id, record.args, earlier)

  call.continueAfterDisconnect()
  const before = { ...call.replyHeaders }
  const keep = async (printed: SerializedReply) => {
    const outcome = { ...printed, headers: addedHeaders(before, call.replyHeaders) }
    // The function has run, so this caller gets its outcome even if a duplicate cannot.
    await store
      .write(id, JSON.stringify({ ...record, outcome }), idempotency.keep)
      .catch((error) => reportError(call, error))
  }
  try {
    const result = await run()
    if (result instanceof ShrError) throw result
    await keep({ status: 200, body: printSuccess(call, result) })
    return result
  } catch (error) {
    await keep(printFailure(call, error))
    throw error
  }
}

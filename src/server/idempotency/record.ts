// The idempotency records in the store, and the names of their keys.
import { createHash } from 'node:crypto'
import { codecsOf } from '../../protocol/function-table.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { stringify } from '../../protocol/values/stringify.js'
import { comparableArguments } from '../arguments/body/raw-body.js'
import type { CallScope } from '../call/call-scope.js'
import { callerIdOf } from '../call/caller-id.js'
import type { SerializedReply } from '../call/envelope.js'
import { outcomeUnknown } from '../call/retry-safety.js'
import { hashOf, type CallerFingerprint } from './caller.js'

export interface Outcome extends SerializedReply {
  headers: ReplyHeaders
}

export interface IdempotencyRecord extends CallerFingerprint {
  v: 1
  /** A hash of the arguments. */
  args: string
  /** A random id of the request that wrote it. A record without one has no fingerprint either. */
  claim?: string
  /** Missing while the function runs, and for good if its backend died meanwhile. */
  outcome?: Outcome
}

export function parseRecord(text: string): IdempotencyRecord {
  const record = JSON.parse(text) as IdempotencyRecord
  if (record.v !== 1) throw outcomeUnknown('A newer backend holds this Idempotency-Key')
  return record
}

export async function hashArguments(call: CallScope): Promise<string> {
  const files: Blob[] = []
  const hash = createHash('sha256')
  const { json, revive = 'null' } = stringify(
    comparableArguments(call),
    codecsOf(call.entry),
    files,
  )
  hash.update(`[${json},${revive}]`)
  for (const file of files) {
    hash.update(JSON.stringify([(file as File).name, file.type, file.size]))
    for await (const chunk of file.stream()) hash.update(chunk)
  }
  return hash.digest('base64url')
}

export function recordKey(call: CallScope, idempotencyKey: string): string {
  const { headers, name } = call
  const owner = callerIdOf(call) ?? [headers.authorization, headers.cookie]
  return `idempotency:${hashOf([owner, name, idempotencyKey])}`
}

/** Names the record of a call that finds `key` taken by another, from which `difference` sets it apart. */
export function derivedKey(key: string, difference: string): string {
  return `idempotency:${hashOf([key, difference])}`
}

/** This key exists if the claim's function never began, and never will. */
export const withdrawalKey = (claimId: string) => `withdrawn:${claimId}`

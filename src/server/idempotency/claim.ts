// Decides whether a request runs its function or replays an earlier outcome. A request claims its
// key by storing a record with no outcome, atomically. Whoever finds a record there waits for it.
//
// A claim whose reply is lost may be stored, even later. Deleting it could hit another request's
// record, so it is withdrawn instead, by a marker that names it. The next request then claims a key
// derived from the withdrawn claim, which again only one can win, and saves its outcome under both.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import { isNotStored } from '../../protocol/store-errors.js'
import type { CallScope } from '../call/call-scope.js'
import { reportError } from '../call/error-reporting.js'
import { outcomeUnknown } from '../call/retry-safety.js'
import { unavailable } from '../errors.js'
import { fingerprintCaller } from './caller.js'
import { localRecords, type LocalRecords } from './local-records.js'
import {
  derivedKey,
  parseRecord,
  recordKey,
  withdrawalKey,
  type IdempotencyRecord,
  type Outcome,
} from './record.js'

/** Where a call stands in a batch, all of whose calls have the request's one key. */
export interface BatchPosition {
  index: number
  /** The batch has another call of the same function. */
  isFunctionRepeated: boolean
}

/** The record of another request. */
interface Found {
  key: string
  text: string
  record: IdempotencyRecord
}

/** Longer than a store takes to recover from a loss of data. */
const maxRecoveryWaitMs = 15_000

export class Claim {
  private readonly id = randomUUID()
  private readonly record: IdempotencyRecord
  private readonly text: string
  private readonly records: LocalRecords
  /** The store's keys under which the outcome is saved. */
  private readonly heldKeys = new Set<string>()
  private mayBeStored = false
  private pollDelayMs = 10

  constructor(
    private readonly call: CallScope,
    private readonly idempotencyKey: string,
    argumentsHash: string,
    private readonly batch: BatchPosition | undefined,
  ) {
    this.record = { v: 1, args: argumentsHash, claim: this.id, ...fingerprintCaller(call) }
    this.text = JSON.stringify(this.record)
    this.records = localRecords.of(call.backend)
  }

  /** Returns the outcome to replay, or `undefined` if this request is the one to run the function. */
  async acquire(): Promise<Outcome | undefined> {
    try {
      const outcome = await this.claimOrWait()
      if (outcome) this.withdraw()
      return outcome
    } catch (error) {
      this.withdraw()
      throw error
    }
  }

  /** Returns the outcome of an earlier try of this very call, if any, and leaves the key free. */
  async findOutcome(): Promise<Outcome | undefined> {
    if (!(await this.hasEarlierTry())) return undefined
    try {
      return await this.claimOrWait()
    } finally {
      this.withdraw()
    }
  }

  /** Only reads, from each key at which an earlier try's record may be. */
  private async hasEarlierTry(): Promise<boolean> {
    const { args, identity = '' } = this.record
    const plainKey = recordKey(this.call, this.idempotencyKey)
    const callerKeys = [plainKey, derivedKey(plainKey, identity)]
    const keys = callerKeys.flatMap((key) => [key, derivedKey(key, args)])
    const texts = await Promise.all(keys.map((key) => this.records.read(key))).catch(
      (error: unknown) => this.failWithStore(error),
    )
    return texts.some((text) => text !== undefined && parseRecord(text).args === args)
  }

  /** Never rejects. */
  async saveOutcome(outcome: Outcome): Promise<void> {
    const text = JSON.stringify({ ...this.record, outcome })
    await Promise.all(Array.from(this.heldKeys, (key) => this.records.save(key, text)))
  }

  private withdraw(): void {
    if (this.mayBeStored) void this.records.save(withdrawalKey(this.id), '{"v":1}')
  }

  private async claimOrWait(): Promise<Outcome | undefined> {
    const { store, idempotency } = this.call.settings
    const startedAt = Date.now()
    for (;;) {
      this.heldKeys.clear()
      // A key that is free only because the store lost its record must not start a second run.
      const isStoreComplete = store.recovery?.checkpoint()
      const earlier = await this.claimOrFindEarlier()
      if (earlier?.record.outcome) return earlier.record.outcome
      if (earlier) {
        const outcome = await this.waitForOutcome(earlier, startedAt + idempotency.wait)
        if (outcome) return outcome
      } else if (!isStoreComplete || (await isStoreComplete())) {
        for (const key of this.heldKeys) this.records.remember(key, this.text)
        return undefined
      } else if (Date.now() - startedAt < maxRecoveryWaitMs) await this.pause()
      else throw unavailable('The backend’s store is recovering its records')
    }
  }

  /** Returns the record of an earlier try of this very call. Otherwise the key is claimed. */
  private async claimOrFindEarlier(): Promise<Found | undefined> {
    const { args, context } = this.record
    const found = (await this.findByBatchIndex()) ?? (await this.claimForCall())
    if (!found) return undefined
    if (found.record.args !== args) {
      const message = 'This Idempotency-Key was used with other arguments'
      throw new ShrError('KEY_REUSED', message, { status: 422 })
    }
    if (found.record.claim !== undefined && found.record.context !== context) {
      throw outcomeUnknown(
        'This Idempotency-Key was used with other headers, perhaps by another caller. ' +
          'Repeat the first request exactly, or have the backend set call.caller.',
      )
    }
    return found
  }

  /**
   * Backends that write no claim ids keep a batched call under `<key>#<index>`. Their records are
   * replayed, and that key is claimed as well so that they find this call's.
   */
  private async findByBatchIndex(): Promise<Found | undefined> {
    if (!this.batch) return undefined
    const key = recordKey(this.call, `${this.idempotencyKey}#${this.batch.index}`)
    const found = await this.claimKey(key)
    if (found && (found.record.args !== this.record.args || this.isOtherCaller(found))) return
    if (found && found.record.claim === undefined) return found
    this.heldKeys.add(key)
    return undefined
  }

  /** A batch may call one function twice with its one key, so there the arguments set calls apart. */
  private async claimForCall(): Promise<Found | undefined> {
    const { args } = this.record
    const { key, found } = await this.claimForCaller()
    if (!found || found.record.args === args) return found
    const keyForArguments = derivedKey(key, args)
    const isSeparateCall =
      this.batch?.isFunctionRepeated || (await this.records.read(keyForArguments))
    return isSeparateCall ? this.claimOrTakeOver(keyForArguments) : found
  }

  /** Of the callers that differ only in their identity, the first has the plain key. */
  private async claimForCaller(): Promise<{ key: string; found: Found | undefined }> {
    const { identity } = this.record
    const plainKey = recordKey(this.call, this.idempotencyKey)
    const ownKey = derivedKey(plainKey, identity ?? '')
    // The first caller's record may have expired before this one's.
    const mayHaveOwnKey = identity !== undefined && !this.records.readLocal(plainKey)
    if (!mayHaveOwnKey || !(await this.records.read(ownKey))) {
      const found = await this.claimOrTakeOver(plainKey)
      if (!found || !this.isOtherCaller(found)) return { key: plainKey, found }
    }
    return { key: ownKey, found: await this.claimOrTakeOver(ownKey) }
  }

  private isOtherCaller({ record }: Found): boolean {
    return record.claim !== undefined && record.identity !== this.record.identity
  }

  /** Follows the chain of withdrawn claims, to a free key or to a record that stands. */
  private async claimOrTakeOver(firstKey: string): Promise<Found | undefined> {
    let key = firstKey
    let found = await this.claimKey(key)
    while (found && (await this.isWithdrawn(found))) {
      key = derivedKey(firstKey, found.record.claim!)
      found = await this.claimKey(key)
    }
    if (!found) this.heldKeys.add(firstKey).add(key)
    return found
  }

  private async claimKey(key: string): Promise<Found | undefined> {
    const text = this.records.readLocal(key) ?? (await this.claimInStore(key))
    if (text === undefined || text === this.text) return undefined
    return { key, text, record: parseRecord(text) }
  }

  private async claimInStore(key: string): Promise<string | undefined> {
    const { store, idempotency } = this.call.settings
    try {
      const text = await store.claim(key, this.text, idempotency.keep)
      this.mayBeStored ||= text === undefined
      return text
    } catch (error) {
      this.mayBeStored ||= !isNotStored(error)
      return this.failWithStore(error)
    }
  }

  private failWithStore(error: unknown): never {
    if (error instanceof ShrError) throw error
    reportError(this.call, error)
    throw unavailable('The backend’s store is unavailable')
  }

  private async isWithdrawn({ record: { claim, outcome } }: Found): Promise<boolean> {
    if (outcome || claim === undefined) return false
    // If the store is unavailable, assume that the claim has not been withdrawn.
    const marker = await this.records.read(withdrawalKey(claim)).catch(() => undefined)
    return marker !== undefined
  }

  /**
   * Polls the record. Returns `undefined` if it is withdrawn or replaced by another request's. The
   * first call may have written, so a store that fails or loses the record only prolongs the wait.
   */
  private async waitForOutcome(earlier: Found, deadline: number): Promise<Outcome | undefined> {
    while (Date.now() < deadline) {
      await this.pause()
      const text = await this.records.read(earlier.key).catch(() => undefined)
      if (text !== undefined && text !== earlier.text) {
        const { claim, args, outcome } = parseRecord(text)
        const isSameCall = claim === earlier.record.claim && args === earlier.record.args
        return isSameCall ? outcome : undefined
      }
      if (await this.isWithdrawn(earlier)) return undefined
    }
    throw outcomeUnknown('The first call with this Idempotency-Key has not finished')
  }

  private async pause(): Promise<void> {
    await sleep(this.pollDelayMs, undefined, { signal: this.call.signal })
    this.pollDelayMs = Math.min(this.pollDelayMs * 2, 250)
  }
}

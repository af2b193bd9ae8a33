// A few bytes of JSON can cost far more to decode: `[],` becomes a Set of 200 bytes, and a union
// checks one value many times. So decoding counts its memory and its repeated work as it goes.
import { ShrError } from '../errors.js'
import type { Limits } from '../limits.js'

/** Approximate sizes in V8's heap on a 64-bit machine, in bytes. */
export const heapSize = {
  slot: 8,
  array: 48,
  object: 56,
  /** Includes a share of the key's string and of the hidden class. */
  property: 48,
  /** The hash table that holds an object's integer keys, when those are sparse. */
  sparseKeys: 200,
  /** An empty `Set` or `Map`. */
  collection: 280,
  collectionMember: 36,
  /** A `Date`, or an instance of a project's class. */
  instance: 100,
  /** A `URL` or a `Uint8Array`. */
  wrapper: 300,
  cacheEntry: 100,
  failure: 300,
} as const

/** Allocating this much takes about as long as one step. */
const bytesPerStep = 128

/** The unused array capacity of outdated validators may take the total this far over the limit. */
const outdatedAllowance = 1.5

const rebuildHint =
  '. An earlier version of shrpc generated the share folder: run `shrpc build` for validators that need less'

/** What decoding one request or message has cost so far. */
export class Budget {
  memory = 0
  steps = 0
  /** @internal Whether validators that an earlier version generated have run. */
  isOutdated = false
  /** @internal Capacity that outdated validators have reserved in arrays and left unused. */
  spareMemory = 0
  readonly limits: Limits

  constructor(limits: Limits) {
    this.limits = limits
  }

  /** Counts memory that stays in use. Throws `TOO_LARGE` beyond `limits.decodeMemory`. */
  allocate(bytes: number): void {
    this.memory += bytes
    if (this.memory > this.limits.decodeMemory) throw this.exceeded('memory', 'decodeMemory')
  }

  /** @internal Counts unused capacity, which current validators would not have reserved. */
  allocateSpare(bytes: number): void {
    this.spareMemory += bytes
    const isOver = this.memory + this.spareMemory > this.limits.decodeMemory * outdatedAllowance
    if (isOver) throw this.exceeded('memory', 'decodeMemory')
  }

  /** Returns the memory of a discarded copy. The time that it took is counted as steps. */
  release(bytes: number): void {
    this.memory -= bytes
    this.step(Math.floor(bytes / bytesPerStep))
  }

  /** Counts repeated work. Throws `TOO_LARGE` beyond `limits.decodeSteps`. */
  step(count: number): void {
    this.steps += count
    if (this.steps > this.limits.decodeSteps) throw this.exceeded('work', 'decodeSteps')
  }

  private exceeded(what: string, limit: keyof Limits): ShrError {
    const message = `The ${what} needed for decoding is over limits.${limit}, which is ${this.limits[limit]}`
    const hint = this.isOutdated ? rebuildHint : ''
    return new ShrError('TOO_LARGE', message + hint, { status: 413 })
  }
}

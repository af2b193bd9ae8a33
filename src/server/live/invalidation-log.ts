// The format of the log of invalidations, and the writing of it.
import { setTimeout as sleep } from 'node:timers/promises'
import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { BackgroundFlush, type Backlog } from '../store/background-flush.js'

/** All invalidations are in one topic, since a run's keys are not known before it reads. */
export const invalidationTopic = 'live'

/** Beyond this many undelivered keys, a backend invalidates everything instead. */
const maxPendingKeys = 10_000

const leaseCheckIntervalMs = 50

/** Every reader takes a version that is not 1 to mean that any key may have changed. */
const invalidateEverything = '{"v":0}'

export const printInvalidation = (keyHashes: Iterable<string>) =>
  JSON.stringify({ v: 1, keys: [...keyHashes] })

/** Returns the hashes of the invalidated keys, or `undefined` if any key may have changed. */
export function parseInvalidation(payload: string): string[] | undefined {
  const { v, keys } = JSON.parse(payload) as { v: number; keys: string[] }
  return v === 1 ? keys : undefined
}

/** Appends a backend's invalidations, and keeps those that fail until the store returns. */
class InvalidationWriter implements Backlog {
  private pending = new Set<string>()
  private hasOverflowed = false
  private isFlushing = false
  private readonly background: BackgroundFlush

  constructor(private readonly backend: BackendState) {
    this.background = new BackgroundFlush(backend, 'invalidations', this)
  }

  get isEmpty(): boolean {
    return this.pending.size === 0 && !this.hasOverflowed && !this.isFlushing
  }

  /** Whether the store has failed to take an invalidation, and has not yet caught up. */
  get isBehind(): boolean {
    return !this.isEmpty
  }

  /**
   * Appends an invalidation, and retries in the background if the store fails. Never rejects, because
   * the caller's own write is already committed. A duplicate only costs a needless run.
   */
  async write(keyHashes: Set<string>): Promise<void> {
    try {
      await this.append(printInvalidation(keyHashes))
    } catch {
      this.keep(keyHashes)
      void this.background.start()
      await this.outlastLease()
    }
  }

  /** Until this backend's lease ends, the others may serve memoized results that lack the write. */
  private async outlastLease(): Promise<void> {
    const { lease } = this.backend.settings.store
    while (lease && this.isBehind && lease.remainingMs() > 0) await sleep(leaseCheckIntervalMs)
  }

  async flush(): Promise<void> {
    const { pending, hasOverflowed } = this
    // Keys that arrive during the append may be newer than it, so they wait for the next one.
    this.pending = new Set()
    this.hasOverflowed = false
    this.isFlushing = true
    try {
      await this.append(hasOverflowed ? invalidateEverything : printInvalidation(pending))
    } catch (error) {
      this.hasOverflowed ||= hasOverflowed
      this.keep(pending)
      throw error
    } finally {
      this.isFlushing = false
    }
  }

  private keep(keyHashes: Set<string>): void {
    for (const hash of keyHashes) this.pending.add(hash)
    if (this.pending.size > maxPendingKeys) this.hasOverflowed = true
    if (this.hasOverflowed) this.pending.clear()
  }

  private append(payload: string): Promise<string> {
    return this.backend.settings.store.events.append(invalidationTopic, payload)
  }
}

export const invalidationWriter = new FeatureState(
  'invalidation-writer',
  (backend: BackendState) => new InvalidationWriter(backend),
)

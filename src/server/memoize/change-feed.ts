// Reads the log of invalidations on demand. Live queries follow it in the background, and may lag
// behind. A memoized read may not, so it asks for the log's position, and then reads up to that.
import { ShrError } from '../../protocol/errors.js'
import {
  invalidationTopic,
  invalidationWriter,
  parseInvalidation,
  printInvalidation,
} from '../live/invalidation-log.js'
import type { BackendState } from '../state.js'
import { shareReads } from '../store/shared-read.js'

/** A custom store's position need not be an event's id. After this wait, an empty event marks the end. */
const markEndAfterMs = 50

/** `follow` waits out an outage, which a call must not. */
const readTimeoutMs = 2000

export interface ChangeListener {
  /** Grows with each change. */
  readonly version: number
  onKeysChanged(keyHashes: string[]): void
  /** Also called whenever a change may have been missed. */
  onEverythingChanged(): void
}

export class ChangeFeed {
  /** The listener has heard of every change up to this position. Unset after a failure. */
  private position: string | undefined
  private lastLogged: string | undefined

  constructor(
    private readonly backend: BackendState,
    private readonly listener: ChangeListener,
  ) {
    backend.settings.store.lease?.hold({
      isBehind: () => invalidationWriter.of(backend).isBehind,
      onLapse: () => listener.onEverythingChanged(),
    })
  }

  /**
   * Reports every change that was made before this moment, and resolves with the listener's version
   * and, unless the log may be incomplete, its position. Never rejects.
   */
  readonly catchUp = shareReads(async () => {
    await this.runRound()
    return { version: this.listener.version, position: this.position }
  })

  private async runRound(): Promise<void> {
    const { lease, events } = this.backend.settings.store
    const from = this.position
    this.position = undefined
    try {
      // This comes first: a backend renews its lease only after its invalidations are in the log.
      const isBehind = invalidationWriter.of(this.backend).isBehind
      if (isBehind || (lease && !(await lease.areAllHeld()))) {
        return this.listener.onEverythingChanged()
      }
      const position = await events.position(invalidationTopic)
      const latest = events.latestId?.(invalidationTopic) ?? position
      // A position goes back when the store has lost its latest writes.
      if (from === undefined || position < from) this.listener.onEverythingChanged()
      else if (latest > from) await this.readLog(from, latest)
      this.position = latest > position ? latest : position
    } catch (error) {
      this.logOnce(error)
      this.listener.onEverythingChanged()
    }
  }

  private async readLog(from: string, to: string): Promise<void> {
    const { events } = this.backend.settings.store
    const reading = new AbortController()
    const markEnd = async () => events.append(invalidationTopic, printInvalidation([]))
    const timers = [
      setTimeout(() => markEnd().catch(() => reading.abort()), markEndAfterMs),
      setTimeout(() => reading.abort(), readTimeoutMs),
    ]
    try {
      for await (const { id, payload } of events.follow(invalidationTopic, from, reading.signal)) {
        if (id > to) return
        const keyHashes = parseInvalidation(payload)
        if (!keyHashes) this.listener.onEverythingChanged()
        else if (keyHashes.length > 0) this.listener.onKeysChanged(keyHashes)
        if (id === to) return
      }
      this.listener.onEverythingChanged()
    } finally {
      timers.forEach(clearTimeout)
      reading.abort()
    }
  }

  /** A store that throws a `ShrError` reports its own outages. */
  private logOnce(error: unknown): void {
    if (error instanceof ShrError || `${error}` === this.lastLogged) return
    this.lastLogged = `${error}`
    this.backend.settings.logger.error('[shrpc] Memoized results cannot be reused:', error)
  }
}

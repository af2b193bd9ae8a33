/** What backends must share to act as one: counters, idempotency records and events. */
export interface Store {
  /** Adds one to a counter that is cleared `windowMs` after its first count. */
  count(key: string, windowMs: number): Promise<{ count: number; resetMs: number }>
  /** Atomically returns the key's record if it has one, and otherwise stores this one. */
  claim(key: string, record: string, ttlMs: number): Promise<string | undefined>
  read(key: string): Promise<string | undefined>
  /** Stores a record, in place of any that the key has. */
  write(key: string, record: string, ttlMs: number): Promise<void>
  readonly events: EventLog
  /** @internal Present on a store that can lose its data while backends keep running. */
  readonly recovery?: StoreRecovery
  /** @internal Present on a store that one backend can lose while the others still reach it. */
  readonly lease?: StoreLease
}

/** Tells backends whether the log of invalidations is complete. adapters/redis/lease.ts explains how. */
export interface StoreLease {
  /** Keeps a lease while the backend is not behind. `onLapse` says that the log may have a gap. */
  hold(holder: { isBehind(): boolean; onLapse(): void }): void
  /** Whether every write that has finished, on any backend, has its invalidation in the log. */
  areAllHeld(): Promise<boolean>
  /** For how long the other backends may still rely on this one's lease. */
  remainingMs(): number
}

/** Lets backends write their idempotency records back after the store has lost them. */
export interface StoreRecovery {
  /** Calls `restore` after each loss. Its promise resolves once the records are back. */
  onDataLoss(restore: () => Promise<void>): void
  /** Returns a function that tells whether the store has had every record since this moment. */
  checkpoint(): () => Promise<boolean>
}

export interface LoggedEvent {
  /** Up to 32 letters, digits and `-`. In one topic, a later id is the greater string. */
  id: string
  payload: string
}

/** Ordered topics that keep their latest events. */
export interface EventLog {
  /** Returns the event's id. */
  append(topic: string, payload: string): Promise<string>
  /** Returns an id for this moment: exactly the events appended later follow it, and sort after it. */
  position(topic: string): Promise<string>
  /** @internal Where a position is not an event's id: the id of the topic's latest event, or ''. */
  latestId?(topic: string): string
  /**
   * Yields every event after `after`, in order and once each, waiting for more until `signal` fires.
   * Throws `EVENTS_LOST` when some of them are no longer kept, or `after` is not of this log.
   */
  follow(topic: string, after: string, signal: AbortSignal): AsyncIterable<LoggedEvent>
}

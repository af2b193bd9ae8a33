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
  /**
   * Yields every event after `after`, in order and once each, waiting for more until `signal` fires.
   * Throws `EVENTS_LOST` when some of them are no longer kept, or `after` is not of this log.
   */
  follow(topic: string, after: string, signal: AbortSignal): AsyncIterable<LoggedEvent>
}

/** What backends must share to act as one: counters, idempotency records and events. */
export interface Store {
  /** Adds one to a counter that is cleared `windowMs` after its first count. */
  count(key: string, windowMs: number): Promise<{ count: number; resetMs: number }>
  /** In one step: gives the key's record if it has one, and otherwise stores this one. */
  claim(key: string, record: string, ttlMs: number): Promise<string | undefined>
  read(key: string): Promise<string | undefined>
  /** Replaces a record. */
  write(key: string, record: string, ttlMs: number): Promise<void>
  readonly events: EventLog
}

export interface LoggedEvent {
  /** Up to 32 letters, digits and `-`. In one topic, a later id is the greater string. */
  id: string
  payload: string
}

/** Ordered topics that keep their latest events. */
export interface EventLog {
  /** Gives the event's id. */
  append(topic: string, payload: string): Promise<string>
  /** An id that stands for now: exactly the events appended later follow it, and sort after it. */
  position(topic: string): Promise<string>
  /**
   * Every event after `after`, in order and once each, waiting for more until `signal` fires.
   * Throws `EVENTS_LOST` when some of them are no longer kept, or `after` is not of this log.
   */
  follow(topic: string, after: string, signal: AbortSignal): AsyncIterable<LoggedEvent>
}

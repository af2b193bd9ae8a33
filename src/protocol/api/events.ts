/** Publish and subscribe, across all backends that share a store. Get it with `lib<Events>('Events')`. */
export interface Events {
  /** Resolves once the store has the event. The value may hold whatever a result may. */
  publish<T>(topic: string, value: T): Promise<void>
  /**
   * The events of a topic, or of several, from now on. In a stream that resumes, they start after the
   * last one that its caller got. It ends with the call that made it.
   */
  subscribe<T = unknown>(
    topic: string | readonly string[],
    options?: { signal?: AbortSignal },
  ): Subscription<T>
}

/** An async iterator of events. Throws `EVENTS_LOST` if the store has dropped events that it has not read. */
export interface Subscription<T> extends AsyncIterableIterator<T> {
  /** Every event that is published after this resolves is delivered. */
  readonly ready: Promise<void>
  return(): Promise<IteratorResult<T>>
}

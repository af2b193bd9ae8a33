/** `lib<Events>('Events')`: topics that reach every backend on the same store. */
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

/** Throws `EVENTS_LOST` when events that it has yet to give are no longer kept. */
export interface Subscription<T> extends AsyncIterableIterator<T> {
  /** Every event that is published after this resolves is given. */
  readonly ready: Promise<void>
  return(): Promise<IteratorResult<T>>
}

/** Declares what live queries read, and invalidates them. Get it with `lib<Live>('Live')`. */
export interface Live {
  /** Adds keys to those in the running function's `@live` tag. It does nothing in a plain call. */
  dependsOn(...keys: string[]): void
  /** Has every live query that depends on one of the keys run again. Call it after the write. */
  invalidate(...keys: string[]): Promise<void>
}

/** Asks for a ticket: the reply's `live` field, which stands for what the run read, and when. */
export const liveHeader = 'shrpc-live'

/** Takes a list of tickets, and answers with the indexes of the stale ones once there are any. */
export const longPollPath = '/@live'

/** Milliseconds until a quiet watch is answered with no indexes. Proxies cut at 30 s or more. */
export const longPollTimeoutMs = 25_000

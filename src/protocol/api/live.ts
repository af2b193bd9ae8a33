/** Declares what live queries read, and invalidates them. Get it with `lib<Live>('Live')`. */
export interface Live {
  /** Adds keys to those in the running function's `@live` tag. Without that tag, it does nothing. */
  dependsOn(...keys: string[]): void
  /** Reruns every live query that depends on one of the keys. Call it after the write. */
  invalidate(...keys: string[]): Promise<void>
}

/** The request header that asks for a ticket: the reply's `live` field, which stands for what the run read, and when. */
export const liveHeader = 'shrpc-live'

/** The long poll's path. A request lists tickets, and is answered with the indexes of the stale ones once there are any. */
export const longPollPath = '/@live'

/** Milliseconds until an idle long poll is answered with no indexes. Proxies cut at 30 s or more. */
export const longPollTimeoutMs = 25_000

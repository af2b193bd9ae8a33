// Refresh in one flight: a write's reply brings the new results of the queries that it touched.
//
// 1. The reply of a `@live` function has the fingerprints of the keys that it read.
// 2. A write lists the page's mounted queries in a header, each with those fingerprints.
// 3. Its reply has the fingerprints of the keys that it invalidated, and a new result for each listed
//    query that read one. The page marks its other matching results as stale.
//
// A fingerprint is a keyed hash, so a page can compare keys and cannot read or guess them.
import type { Envelope, Marks } from '../values/wire-format.js'

/** In the reply of a `@live` function: the fingerprints of the keys that it read. */
export const keysHeader = 'shrpc-keys'

/** In a write's request: a `RefreshRequest`, as JSON in ASCII. */
export const refreshHeader = 'shrpc-refresh'

/** In the reply to such a request: the fingerprints of the keys that it invalidated, if any. */
export const invalidatedHeader = 'shrpc-invalidated'

/** The most queries that one request refreshes. */
export const maxRefreshes = 32

/** The longest that a write's reply waits for its refreshes. */
export const maxRefreshWaitMs = 1000

export interface RefreshQuery {
  name: string
  args?: unknown
  revive?: Marks
  /** The fingerprints of its last run, if the page has them. */
  keys?: string
  /** Asks for a ticket with the result. */
  live?: boolean
}

export interface RefreshRequest {
  queries: RefreshQuery[]
  /** Milliseconds until the page gives up on the write. */
  timeout?: number
  /** The path under which the browser reaches the backend, which decides what cookies it sends. */
  path?: string
}

/** For each listed query, its envelope as in a batch, or `null` if it did not run. */
export type RefreshResults = (Envelope | null)[]

/** Stands for fingerprints that are not known, or too many to list. */
export const anyKey = '*'

/**
 * Whether two sets of keys may have one in common. Each is the id of the secret that made its
 * fingerprints, followed by those, with dots between. Different secrets cannot be compared.
 */
export function mayOverlap(read: string, invalidated: string): boolean {
  const [readSecret, ...readKeys] = read.split('.')
  const [secret, ...keys] = invalidated.split('.')
  if (secret === anyKey || secret !== readSecret) return true
  return readKeys.some((key) => keys.includes(key))
}

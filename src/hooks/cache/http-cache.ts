// Decides when a load must get past the browser's HTTP cache, which holds `@cache` replies.
//
// A component that mounts may be answered from that cache. Every other load asks for fresh data, and
// revalidates. So does every load of a function whose results have been invalidated, reset or
// removed, because the HTTP cache also holds replies that the query cache has no entry for.
import type { Query, QueryCacheNotifyEvent } from '@tanstack/query-core'
import { targetOf } from '../../client/client.js'
import type { ClientMiddleware } from '../../client/options.js'
import { isResetEvent, perCache } from './cache-events.js'
import { requestOf } from './history.js'

class HttpCacheTracker {
  /** Names of functions. `undefined` stands for all of them. */
  private readonly outdated = new Set<unknown>()
  /** Entries that have gained an observer in this tick. */
  private readonly mounting = new WeakSet<Query>()

  private areLiveFunctionsOutdated = false

  /** After a write has invalidated keys, which a reply with no entry may have read. */
  markLiveFunctionsOutdated(): void {
    this.areLiveFunctionsOutdated = true
  }

  markOutdated([prefix, name]: readonly unknown[]): void {
    if (prefix === 'shrpc') this.outdated.add(name)
  }

  mustRevalidate(query: Query): boolean {
    if (this.outdated.has(query.queryKey[1]) || this.outdated.has(undefined)) return true
    if (this.areLiveFunctionsOutdated && targetOf(requestOf(query)?.fn)?.live) return true
    const isReload = query.state.data !== undefined && !this.mounting.has(query)
    return isReload || query.state.isInvalidated
  }

  handle(event: QueryCacheNotifyEvent): void {
    const query = event.query as Query
    if (event.type === 'observerAdded') {
      this.mounting.add(query)
      queueMicrotask(() => this.mounting.delete(query))
    }
    const isInvalidation = event.type === 'updated' && event.action.type === 'invalidate'
    if (isInvalidation || isResetEvent(event)) this.markOutdated(query.queryKey)
  }
}

export const httpCacheOf = /*#__PURE__*/ perCache((cache) => {
  const tracker = new HttpCacheTracker()
  cache.subscribe((event) => tracker.handle(event))
  return tracker
})

/** Has the browser ask the backend, with the ETag that it holds, and store the answer. */
export const revalidate: ClientMiddleware = (call, next) => {
  if (call.method === 'GET') call.cache = 'no-cache'
  return next()
}

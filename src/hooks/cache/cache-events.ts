import type { QueryCache, QueryCacheNotifyEvent } from '@tanstack/query-core'

/** Returns a function that creates one value for each query cache, at its first use. */
export function perCache<Value>(create: (cache: QueryCache) => Value) {
  const values = new WeakMap<QueryCache, Value>()
  return (client: { getQueryCache(): unknown }): Value => {
    const cache = client.getQueryCache() as QueryCache
    if (!values.has(cache)) values.set(cache, create(cache))
    return values.get(cache)!
  }
}

/** Whether an entry was emptied, as by `resetQueries()`, or removed, as by `clear()`. */
export function isResetEvent(event: QueryCacheNotifyEvent): boolean {
  if (event.type === 'removed') return true
  if (event.type !== 'updated' || event.action.type !== 'setState') return false
  // A reset has no action of its own. A cancelled first load looks the same, but for `resetState`.
  const { query, action } = event
  return 'resetState' in query
    ? action.state === query.resetState
    : action.state.dataUpdateCount === 0
}

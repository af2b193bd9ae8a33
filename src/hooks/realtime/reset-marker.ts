// Streams and channels cache nothing, so `resetQueries()` and `clear()` would not reach them.
// While one is mounted, an empty entry stands for it in the cache, and TanStack's filters apply to that.
import type { Query } from '@tanstack/query-core'
import { isResetEvent } from '../cache/cache-events.js'
import { core, entryFor, type AnyQueryClient } from '../cache/entries.js'
import type { Key } from '../cache/request.js'

let markersCreated = 0

/** Calls `listener` when entries that match `key` are reset or removed. Returns the function that stops it. */
export function onCacheReset(client: AnyQueryClient, key: Key, listener: () => void): () => void {
  const cache = core(client).getQueryCache()
  const options = { queryKey: [...key, `mounted ${markersCreated++}`] as Key, gcTime: Infinity }

  function createMarker(): Query {
    // With no observer it would count as inactive, and `removeQueries({ type: 'inactive' })` would match.
    return Object.assign(entryFor(client, options), { isActive: () => true })
  }

  let marker = createMarker()
  const unsubscribe = cache.subscribe((event) => {
    if (event.query !== marker || !isResetEvent(event)) return
    if (event.type === 'removed') marker = createMarker()
    listener()
  })
  return () => {
    unsubscribe()
    cache.remove(marker)
  }
}

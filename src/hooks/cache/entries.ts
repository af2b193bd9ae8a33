// Nothing here imports TanStack at run time: an adapter may bring its own copy of the core.
import type { Query, QueryCache, QueryClient } from '@tanstack/query-core'
import { httpCacheOf } from './http-cache.js'
import { queryKey, type Key, type RequestOptions } from './request.js'

/** Any adapter's `QueryClient`. The class has private fields, so two copies' types would clash. */
export interface AnyQueryClient {
  getQueryCache(): unknown
}

export const core = (client: AnyQueryClient) => client as QueryClient

export const findAll = (client: AnyQueryClient, key: Key): Query[] =>
  (client.getQueryCache() as QueryCache).findAll({ queryKey: key })

/** Ends the key of an infinite query, whose data is a list of pages. */
export const infiniteMarker = 'infinite'

export const isInfinite = (query: Query) => query.queryKey[5] === infiniteMarker

/** Returns the cache's entry for these options, and creates it if there is none. */
export function entryFor(client: AnyQueryClient, options: { queryKey: Key }): Query {
  const defaulted = core(client).defaultQueryOptions(options)
  return core(client).getQueryCache().build(core(client), defaulted) as never
}

/**
 * Replaces any request under way with a new one, whose result its callers then get. TanStack would
 * join a first load that is under way, though that may have read its result before the change.
 */
export async function reload(query: Query, options?: object): Promise<void> {
  void query.cancel({ silent: true })
  const loaded = query.fetch(options).catch(() => {})
  if (query.state.fetchStatus !== 'paused') await loaded
}

/** Returns the entries that match `keys`. Their functions' next loads get past the HTTP cache. */
export function findOutdated(client: AnyQueryClient, keys: Key[]): Query[] {
  for (const key of keys) httpCacheOf(client).markOutdated(key)
  return [...new Set(keys.flatMap((key) => findAll(client, key)))]
}

/** Marks an entry as stale, and reloads it if it is in use. */
export async function invalidateEntry(query: Query): Promise<void> {
  query.invalidate()
  const isInUse = query.isActive() || query.state.fetchStatus !== 'idle'
  const canReload = query.options.queryFn !== undefined && !query.isStatic()
  if (isInUse && canReload) await reload(query)
}

/**
 * Marks a function's results as stale: all of them, or the one for `args`.
 * Resolves once those in use have been loaded again.
 *
 * @example
 * ```ts
 * import { QueryClient } from '@tanstack/react-query'
 * import { invalidate } from 'shrpc/query'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * const queryClient = new QueryClient()
 * await invalidate(queryClient, listTasks, ['home'])
 * ```
 */
export function invalidate<Args extends unknown[]>(
  queryClient: AnyQueryClient,
  fn: (...args: Args) => unknown,
  args?: NoInfer<Readonly<Args>>,
  options?: Pick<RequestOptions, 'client' | 'codecs'>,
): Promise<void> {
  const queries = findOutdated(queryClient, [queryKey(fn, args, options)])
  return Promise.all(queries.map(invalidateEntry)).then(() => {})
}

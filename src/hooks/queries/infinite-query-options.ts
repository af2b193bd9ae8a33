import type { DataTag, InfiniteData } from '@tanstack/query-core'
import type { ErrorOf } from '../../protocol/api/remote-types.js'
import { anyKey } from '../../protocol/http/refresh.js'
import { entryFor, infiniteMarker, type AnyQueryClient } from '../cache/entries.js'
import { historiesOf, mergeKeys, withRequest } from '../cache/history.js'
import { httpCacheOf } from '../cache/http-cache.js'
import { createRequest, type AnyFunction, type Key, type RequestOptions } from '../cache/request.js'
import { shareStructure } from '../cache/structural-sharing.js'
import { load, retryAfterOutage, type DataOf, type QueryOptions } from './query-options.js'

/** Returns the cursor of the page beside `page`, or `null` or `undefined` if there is none. */
type FindCursor<Page, Cursor> = (
  page: Page,
  pages: Page[],
  cursor: Cursor,
  cursors: Cursor[],
) => Cursor | null | undefined

interface Cursors<Page, Cursor> {
  initialPageParam: Cursor
  getNextPageParam: FindCursor<Page, Cursor>
  getPreviousPageParam?: FindCursor<Page, Cursor>
}

export interface InfiniteQueryOptions<Page, Cursor, Failure>
  extends Cursors<Page, Cursor>, Pick<QueryOptions<Page, Failure>, 'retry' | 'structuralSharing'> {
  queryKey: DataTag<Key, InfiniteData<Page, Cursor>, Failure>
  queryFn(context: {
    client: AnyQueryClient
    signal: AbortSignal
    pageParam: Cursor
  }): Promise<Page>
}

/**
 * Returns options for `useInfiniteQuery`, in any TanStack Query adapter. `argsOf` returns the
 * arguments for a cursor, and the type of its parameter is the type of every cursor.
 *
 * @example
 * ```ts
 * import { useInfiniteQuery } from '@tanstack/react-query'
 * import { infiniteQueryOptions } from 'shrpc/query'
 * declare function listPosts(tag: string, after?: number): Promise<{ next?: number }> // from a .shr file
 *
 * export function usePosts(tag: string) {
 *   return useInfiniteQuery(
 *     infiniteQueryOptions(listPosts, (after: number | undefined) => [tag, after], {
 *       initialPageParam: undefined,
 *       getNextPageParam: (page) => page.next,
 *     }),
 *   )
 * }
 * ```
 */
export function infiniteQueryOptions<Args extends unknown[], Returned, Cursor>(
  fn: (...args: Args) => Returned,
  argsOf: (cursor: Cursor) => Readonly<NoInfer<Args>>,
  options: Cursors<DataOf<NoInfer<Returned>>, NoInfer<Cursor>> & RequestOptions,
): InfiniteQueryOptions<DataOf<Returned>, Cursor, ErrorOf<Returned>> {
  return describePages(fn as never, argsOf as never, options as never) as never
}

function describePages(
  fn: AnyFunction,
  argsOf: (cursor: unknown) => readonly unknown[],
  options: Cursors<unknown, unknown> & RequestOptions,
): InfiniteQueryOptions<unknown, unknown, Error> {
  const { initialPageParam, getNextPageParam, getPreviousPageParam, ...callOptions } = options
  const requestFor = (cursor: unknown) => createRequest(fn, argsOf(cursor), callOptions)
  const first = requestFor(initialPageParam)
  // The first page's key is a prefix, so whatever invalidates that page reaches the list.
  const queryKey: Key = [...first.key, infiniteMarker]
  return withRequest<InfiniteQueryOptions<unknown, unknown, Error>>(first, {
    queryKey: queryKey as never,
    initialPageParam,
    getNextPageParam,
    ...(getPreviousPageParam && { getPreviousPageParam }),
    structuralSharing: shareStructure,
    retry: retryAfterOutage(queryKey),

    async queryFn(context) {
      const { client, pageParam } = context
      const query = entryFor(client, { queryKey })
      const mustRevalidate = httpCacheOf(client).mustRevalidate(query)
      const history = historiesOf(client)(query)
      history.request = first
      // Pages that were hydrated have read keys that nobody knows.
      const knownKeys = () => history.keys ?? (query.state.data === undefined ? undefined : anyKey)
      const addKeys = (keys: string) => (history.keys = mergeKeys(knownKeys() ?? keys, keys))
      // Until `signal` is read, TanStack keeps the request through StrictMode's second mount.
      await undefined
      return load(client, requestFor(pageParam), context.signal, mustRevalidate, addKeys)
    },
  })
}

import type { DataTag } from '@tanstack/query-core'
import { isSafeToRepeat, isTransient } from '../../client/connection/retry-policy.js'
import type { ClientMiddleware } from '../../client/options.js'
import type { ErrorOf, ResultOf } from '../../protocol/api/remote-types.js'
import { core, entryFor, type AnyQueryClient } from '../cache/entries.js'
import { historiesOf, onKeys, withRequest } from '../cache/history.js'
import { httpCacheOf, revalidate } from '../cache/http-cache.js'
import { subscriptionOf } from '../realtime/live.js'
import { hasOptimisticChange } from '../mutations/optimistic.js'
import {
  call,
  createRequest,
  type Key,
  type Request,
  type RequestOptions,
} from '../cache/request.js'
import { shareStructure } from '../cache/structural-sharing.js'

type Stored<Result> = Result extends void ? null : Result

/** A cached result. TanStack takes `undefined` for "not loaded", so that result becomes `null`. */
export type DataOf<Returned> = Stored<ResultOf<Returned>>

export interface QueryOptions<Data, Failure> {
  queryKey: DataTag<Key, Data, Failure>
  queryFn(context: { client: AnyQueryClient; signal: AbortSignal }): Promise<Data>
  retry: (failures: number, error: Failure) => boolean
  structuralSharing(previous: unknown, next: unknown): unknown
}

/** The failures after which a call may be made again, each with the client whose limit applies. */
const repeatable = new WeakMap<object, AnyQueryClient>()

const noteRepeatable =
  (client: AnyQueryClient): ClientMiddleware =>
  (call, next) =>
    next().catch((error) => {
      // TanStack's waits ignore Retry-After, so a 408 or a 429 is left to the `retry` middleware.
      const isOutage = isTransient(error) && (error.status < 400 || error.status >= 500)
      if (isOutage && isSafeToRepeat(call)) repeatable.set(error, client)
      throw error
    })

/** Returns TanStack's `retry` option, which follows the `QueryClient`'s for repeatable failures. */
export const retryAfterOutage = (queryKey: Key) => (failures: number, error: Error) => {
  const client = repeatable.get(error)
  if (!client) return false
  const { retry = typeof window === 'undefined' ? 0 : 3 } = core(client).defaultQueryOptions({
    queryKey,
  })
  if (typeof retry === 'function') return retry(failures, error)
  return retry === true || failures < Number(retry)
}

/** Makes the call of a `queryFn`. `keepKeys` gets the fingerprints of the keys that it read. */
export async function load(
  client: AnyQueryClient,
  request: Request,
  signal: AbortSignal,
  mustRevalidate: boolean,
  keepKeys: (keys: string, sender: string) => void,
): Promise<unknown> {
  signal.throwIfAborted()
  const options = request.options(signal)
  const middleware = [
    ...(options.middleware ?? []),
    noteRepeatable(client),
    onKeys(request, keepKeys),
  ]
  if (mustRevalidate) middleware.unshift(revalidate)
  return (await call(request, { ...options, middleware })) ?? null
}

export function describeQuery(request: Request): QueryOptions<unknown, Error> {
  const queryKey = request.key
  return withRequest<QueryOptions<unknown, Error>>(request, {
    queryKey: queryKey as never,
    structuralSharing: shareStructure,
    retry: retryAfterOutage(queryKey),

    async queryFn(context) {
      const { client } = context
      const entry = () => entryFor(client, { queryKey })
      const mustRevalidate = httpCacheOf(client).mustRevalidate(entry())
      const history = historiesOf(client)(entry())
      history.request = request
      // Until `signal` is read, TanStack keeps the request through StrictMode's second mount.
      await undefined
      const { signal } = context
      // A live subscription's first result answers this request, and cancels it.
      await subscriptionOf(client, request)?.load()
      const keepKeys = (keys: string, sender: string) => Object.assign(history, { keys, sender })
      const result = await load(client, request, signal, mustRevalidate, keepKeys)
      return hasOptimisticChange(entry()) ? entry().state.data : result
    },
  })
}

type Describe = <Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...args: NoInfer<Args>
) => QueryOptions<DataOf<Returned>, ErrorOf<Returned>>

const describeWith = (options: RequestOptions): Describe =>
  ((fn: never, ...args: unknown[]) => describeQuery(createRequest(fn, args, options))) as never

/**
 * Returns options for `useQuery`, `prefetchQuery` and the like, in any TanStack Query adapter.
 * Results are shared with `useShr`.
 *
 * @example
 * ```ts
 * import { useQuery } from '@tanstack/react-query'
 * import { queryOptions } from 'shrpc/query'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * export function useTasks(list: string) {
 *   return useQuery({ ...queryOptions(listTasks, list), staleTime: 10_000 })
 * }
 * ```
 */
export const queryOptions: Describe & {
  /**
   * Returns a `queryOptions` that calls with these options.
   *
   * @example
   * ```ts
   * import { queryOptions } from 'shrpc/query'
   * declare function listTasks(list: string): Promise<string[]> // from a .shr file
   *
   * const options = queryOptions.with({ timeout: 5000 })(listTasks, 'home')
   * ```
   */
  with(options: RequestOptions): Describe
} = /*#__PURE__*/ Object.assign(/*#__PURE__*/ describeWith({}), { with: describeWith })

// What `useShr` does, in any framework.
import { setupError } from '../../protocol/errors.js'
import type { ErrorOf } from '../../protocol/api/remote-types.js'
import { core, entryFor, reload, type AnyQueryClient } from '../cache/entries.js'
import { httpCacheOf } from '../cache/http-cache.js'
import { subscribeLive, subscriptionOf } from '../realtime/live.js'
import { describeQuery, type DataOf } from './query-options.js'
import {
  createRequest,
  nameOf,
  withoutUndefined,
  type AnyFunction,
  type Key,
} from '../cache/request.js'
import type { RequestOptions } from '../cache/request.js'

const policies = [
  'stale-while-revalidate',
  'cache-then-network',
  'network-only',
  'cache-only',
] as const

export interface ShrOptions extends RequestOptions {
  /** With `false`, nothing loads until `refetch()`. Default: true. */
  enabled?: boolean
  /** Default: `stale-while-revalidate`. */
  policy?: (typeof policies)[number]
  /**
   * Milliseconds for which a cached result is good. Default: the `QueryClient`'s `staleTime` under
   * `stale-while-revalidate`, and otherwise as long as it is cached.
   */
  duration?: number
  /** Follows the result of a `@live` function as it changes. Default: false. */
  live?: boolean
  /** Shows the last arguments' result until the new one comes. Default: false. */
  keepPrevious?: boolean
  /** Milliseconds between loads. Default: none. */
  refetchInterval?: number
}

export type SuspenseOptions = Omit<ShrOptions, 'enabled' | 'policy' | 'keepPrevious'>

type Collection = readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>

type Loaded<Returned, Data, Missing> =
  | { state: 'data'; data: NonNullable<Data>; error: undefined; isLoading: false }
  | {
      /** There is no result, or it is `null` or a list with no items. */
      state: 'empty'
      data: (unknown extends Data ? Data : Extract<Data, Collection | null>) | Missing
      error: undefined
      isLoading: false
    }
  | { state: 'error'; data: Data | Missing; error: ErrorOf<Returned>; isLoading: false }

interface Loads {
  /** A load is under way: the first, or a later one. */
  isUpdating: boolean
  /** A live query has lost the backend and keeps trying, so `data` may be out of date. */
  isReconnecting: boolean
  /** Loads now, whatever the policy. A failure shows in the state, and does not reject. */
  refetch(): Promise<void>
}

export type ShrState<Returned> = Readonly<
  Loads &
    (
      | { state: 'loading'; data: undefined; error: undefined; isLoading: true }
      | Loaded<Returned, DataOf<Returned>, undefined>
    )
>

export type SuspenseState<Returned> = Readonly<Loads & Loaded<Returned, DataOf<Returned>, never>>

/** The part of TanStack's result that the state is made from. */
export interface Observed {
  data: unknown
  error: unknown
  fetchStatus: string
}

const defaultGcTime = 5 * 60_000
/** `setTimeout` fires at once for a longer delay. */
const maxTimerMs = 2 ** 31 - 2
const asTimer = (time: number) => (time > maxTimerMs ? Infinity : time)

const showPrevious = (previous: unknown) => previous

function isEmpty(data: unknown): boolean {
  if (data instanceof Map || data instanceof Set) return data.size === 0
  return data == null || (Array.isArray(data) && data.length === 0)
}

/** `args` is `null` while they are not known yet. */
export function planRead(
  client: AnyQueryClient,
  fn: AnyFunction,
  args: readonly unknown[] | null = [],
  given: ShrOptions = {},
) {
  const { enabled: isOn, policy = policies[0], duration, live, ...more } = given
  const { keepPrevious, refetchInterval, ...callOptions } = more
  if (!policies.includes(policy)) {
    throw setupError(`policy must be one of ${policies.join(', ')}`)
  }
  const request = args && createRequest(fn, args, callOptions)
  const enabled = request !== null && isOn !== false && policy !== 'cache-only'
  const isLive = enabled && live === true
  const queryKey: Key = request?.key ?? ['shrpc', nameOf(fn), 'waiting']

  function staleTime() {
    if (policy !== 'stale-while-revalidate') return 0
    if (isLive) return () => (subscriptionOf(client, request!)?.isCurrent() ? Infinity : 0)
    return duration === undefined ? undefined : asTimer(duration)
  }

  function gcTime() {
    // On a server TanStack sets no timer, which would keep each request's cache alive.
    if (duration === undefined || typeof window === 'undefined') return undefined
    const { gcTime = defaultGcTime } = core(client).defaultQueryOptions({ queryKey })
    return Math.max(gcTime, asTimer(duration))
  }

  const tuning = {
    staleTime: staleTime(),
    refetchOnMount: policy === 'stale-while-revalidate' ? undefined : true,
    gcTime: gcTime(),
    placeholderData: keepPrevious && request ? showPrevious : undefined,
    refetchInterval,
  }
  const options = {
    ...(request ? describeQuery(request) : { queryFn: () => null }),
    ...withoutUndefined(tuning),
    queryKey,
    enabled,
  }
  // Tracking starts before the first load, since a hydrated entry may be reset without one.
  const httpCache = httpCacheOf(client)
  const cached = () => core(client).getQueryState(queryKey)

  return {
    /** Changes when the component begins to ask for something else. */
    id: JSON.stringify([queryKey, policy, isLive]),
    /** For the adapter's `useQuery`. */
    options: options as { queryKey: Key; enabled: boolean },

    /** Starts the live subscription, if there is one. Returns the function that ends it. */
    subscribe: () => (isLive ? subscribeLive(client, request!) : undefined),

    isReconnecting: () => isLive && subscriptionOf(client, request!)?.isReconnecting === true,

    async refetch(): Promise<void> {
      if (!request) return
      httpCache.markOutdated(queryKey)
      await reload(entryFor(client, options), core(client).defaultQueryOptions(options as never))
    },

    /** Call once for each `id`. The returned function says whether the policy hides the result. */
    begin(): () => boolean {
      const first = cached()
      if (first?.data === undefined || policy === 'stale-while-revalidate') return () => false
      const isOld = Date.now() - first.dataUpdatedAt > (duration ?? Infinity)
      if (!isOld && policy !== 'network-only') return () => false
      return () => {
        const now = cached()
        const isSameWrite = now?.dataUpdateCount === first.dataUpdateCount
        return isSameWrite && now.dataUpdatedAt === first.dataUpdatedAt
      }
    },
  }
}

function stateName(data: unknown, error: unknown, isLoading: boolean) {
  if (isLoading) return 'loading'
  if (error) return 'error'
  return isEmpty(data) ? 'empty' : 'data'
}

export function toState(observed: Observed, isHidden: boolean, extras: Omit<Loads, 'isUpdating'>) {
  const { data: cached, error: failure, fetchStatus } = observed
  const data = isHidden ? undefined : cached
  const isUpdating = fetchStatus !== 'idle'
  const isRetrying = extras.isReconnecting && !failure
  const isLoading = (isUpdating || isRetrying) && data === undefined
  const error = isLoading ? undefined : (failure ?? undefined)
  const state = stateName(data, error, isLoading)
  return { state, data, error, isLoading, isUpdating, ...extras }
}

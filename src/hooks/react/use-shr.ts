import { useQuery, useQueryClient, useSuspenseQuery } from '@tanstack/react-query'
import { useCallback, useEffect, useMemo, useSyncExternalStore } from 'react'
import { planRead, toState, type Observed } from '../queries/query-state.js'
import type {
  ShrOptions,
  ShrState,
  SuspenseOptions,
  SuspenseState,
} from '../queries/query-state.js'
import type { AnyFunction, Inputs } from '../cache/request.js'
import { onReconnectingChange } from '../realtime/live.js'
import { useLatest } from './use-latest.js'

function useRead(
  useObserver: (options: { queryKey: readonly string[] }) => Observed,
  fn: AnyFunction,
  [args, options]: [args?: readonly unknown[] | null, options?: ShrOptions],
) {
  const client = useQueryClient()
  const read = planRead(client, fn, args, options)
  const latest = useLatest(read)
  const isHidden = useMemo(read.begin, [client, read.id])
  const observed = useObserver(read.options)
  useEffect(read.subscribe, [client, read.id])
  const refetch = useCallback(() => latest().refetch(), [latest])
  const listen = useCallback(
    (listener: () => void) => onReconnectingChange(client, listener),
    [client],
  )
  const isReconnecting = useSyncExternalStore(listen, read.isReconnecting, () => false)
  return toState(observed, isHidden(), { isReconnecting, refetch })
}

/**
 * Loads `fn(...args)` through the cache, and again when the arguments change.
 * Pass `null` for the arguments to wait for them, and `{ live: true }` to follow a `@live` function.
 *
 * @example
 * ```ts
 * import { useShr } from 'shrpc/react'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * export function Tasks({ list }: { list: string }) {
 *   const tasks = useShr(listTasks, [list])
 *   if (tasks.state === 'error') return tasks.error.message
 *   return tasks.isLoading ? 'Loading…' : tasks.data?.join(', ')
 * }
 * ```
 */
export function useShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args> | null, ShrOptions>
): ShrState<Returned> {
  return useRead(useQuery, fn as never, inputs as never) as never
}

/**
 * As `useShr`, but suspends until there is a result, and throws if the first load fails.
 *
 * @example
 * ```ts
 * import { useSuspenseShr } from 'shrpc/react'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * export function TaskCount({ list }: { list: string }) {
 *   return useSuspenseShr(listTasks, [list]).data.length
 * }
 * ```
 */
export function useSuspenseShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args>, SuspenseOptions>
): SuspenseState<Returned> {
  return useRead(useSuspenseQuery, fn as never, inputs as never) as never
}

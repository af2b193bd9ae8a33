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

/** Loads `fn(...args)` through the cache, and follows its arguments. `null` waits for them. */
export function useShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args> | null, ShrOptions>
): ShrState<Returned> {
  return useRead(useQuery, fn as never, inputs as never) as never
}

/** As `useShr`, but suspends until there is a result, and throws if the first load fails. */
export function useSuspenseShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args>, SuspenseOptions>
): SuspenseState<Returned> {
  return useRead(useSuspenseQuery, fn as never, inputs as never) as never
}

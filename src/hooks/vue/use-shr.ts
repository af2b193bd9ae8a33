import { useQuery, useQueryClient } from '@tanstack/vue-query'
import { computed, shallowRef, watch } from 'vue'
import { core, entryFor } from '../cache/entries.js'
import { planRead, toState } from '../queries/query-state.js'
import type {
  ShrOptions,
  ShrState,
  SuspenseOptions,
  SuspenseState,
} from '../queries/query-state.js'
import type { AnyFunction, Inputs } from '../cache/request.js'
import { onReconnectingChange } from '../realtime/live.js'
import { isOnServer, memoById, readArguments, readOptions } from './reactivity.js'
import { toReactive, useKeyedEffect } from './reactivity.js'
import type { ReactiveArguments, ReactiveOptions } from './reactivity.js'

function useRead(fn: AnyFunction, [args, options]: unknown[]) {
  const client = useQueryClient()
  const read = computed(() => planRead(client, fn, readArguments(args), readOptions(options)))
  const id = () => read.value.id
  const isHidden = memoById(id, () => read.value.begin())
  const defaulted = () => core(client).defaultQueryOptions(read.value.options)
  const entry = () => entryFor(client, read.value.options)

  // A server render would not wait for the load. It only shows what the page will begin with.
  const isServer = isOnServer()
  const isDue = () => {
    const { enabled, staleTime } = defaulted()
    return enabled && entry().isStaleByTime(typeof staleTime === 'function' ? 0 : staleTime)
  }
  const { data, error, fetchStatus } = useQuery(
    computed(() => ({ ...read.value.options, ...(isServer && { enabled: false }), shallow: true })),
  )
  useKeyedEffect(id, () => read.value.subscribe())
  const isReconnecting = shallowRef(false)
  useKeyedEffect(id, () => {
    const update = () => {
      isReconnecting.value = read.value.isReconnecting()
    }
    update()
    return onReconnectingChange(client, update)
  })

  const refetch = () => read.value.refetch()
  const state = () => {
    const status = isServer && isDue() ? 'fetching' : fetchStatus.value
    const observed = { data: data.value, error: error.value, fetchStatus: status }
    return toState(observed, isHidden()(), { isReconnecting: isReconnecting.value, refetch })
  }
  const firstResult = () => (isServer ? entry().fetch(defaulted() as never) : untilLoaded(state))
  return { state, firstResult }
}

/** Follows the state and not one request, which new arguments or an unmount would cancel. */
function untilLoaded(state: () => ReturnType<typeof toState>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const stop = watch(state, ({ data, error, isLoading, refetch }) => {
      if (isLoading) return
      if (!error && data === undefined) return void refetch()
      stop()
      if (data === undefined) reject(error)
      else resolve(data)
    })
    if (!state().isLoading) void state().refetch()
  })
}

/**
 * Loads `fn(...args)` through the cache, and again when the arguments change.
 * Pass `null` for the arguments to wait for them, and `{ live: true }` to follow a `@live` function.
 *
 * @example
 * ```ts
 * import { useShr } from 'shrpc/vue'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 * declare const props: { list: string }
 *
 * // A reactive object, with `state`, `data` and `error`.
 * const tasks = useShr(listTasks, () => [props.list])
 * ```
 */
export function useShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, ReactiveArguments<Args>, ReactiveOptions<ShrOptions>>
): ShrState<Returned> {
  return toReactive(useRead(fn as never, inputs).state) as never
}

/**
 * As `useShr`, to be awaited in `setup`. Rejects if the first load fails.
 *
 * @example
 * ```ts
 * import { useSuspenseShr } from 'shrpc/vue'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * const tasks = await useSuspenseShr(listTasks, ['home'])
 * console.log(tasks.data.length)
 * ```
 */
export async function useSuspenseShr<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, ReactiveArguments<Args, never>, ReactiveOptions<SuspenseOptions>>
): Promise<SuspenseState<Returned>> {
  const { state, firstResult } = useRead(fn as never, inputs)
  let last = state().data
  // As in React, a failure that leaves nothing to show goes to the boundary.
  watch(state, ({ data, error }) => {
    if (error && data === undefined && last !== undefined) throw error
  })
  if (last === undefined) last = await firstResult()

  // A mounted component cannot suspend again, so new arguments keep the last result for a while.
  return toReactive(() => {
    const { data, error, isUpdating, isReconnecting, refetch } = state()
    if (data !== undefined) last = data
    const fetchStatus = isUpdating ? 'fetching' : 'idle'
    return toState({ data: last, error, fetchStatus }, false, { isReconnecting, refetch })
  }) as never
}

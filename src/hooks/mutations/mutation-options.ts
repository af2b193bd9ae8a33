import type { ErrorOf, ResultOf } from '../../protocol/api/remote-types.js'
import {
  findAll,
  findOutdated,
  invalidateEntry,
  isInfinite,
  type AnyQueryClient,
} from '../cache/entries.js'
import { applyChange } from './optimistic.js'
import { Refresh } from './refresh.js'
import type { DataOf } from '../queries/query-options.js'
import { call, createRequest, nameOf, queryKey } from '../cache/request.js'
import type { AnyFunction, Key, RequestOptions } from '../cache/request.js'

/** Every result of a function, or what `queryKey(fn, args)` matches. */
type Stale = readonly (AnyFunction | Key)[]

/** Replaces the cached result of `fn(...args)`, if there is one. `change` must not alter its input. */
type Update = <Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  args: NoInfer<Readonly<Args>>,
  change: (data: DataOf<Returned>) => NoInfer<DataOf<Returned>>,
) => void

export interface WriteOptions<Args extends unknown[]> extends RequestOptions {
  /** What to load again afterwards. Also after a failure, since the write may have happened. */
  invalidates?: Stale | ((...args: Args) => Stale)
  /** Changes cached results at once. A failure takes the changes back. */
  optimistic?: (update: Update, ...args: Args) => void
}

/** TanStack passes a mutation one value, so that is the list of arguments. */
type Variables<Args> = [] extends Args ? Args | void : Args

export interface MutationOptions<Args, Data, Failure> {
  mutationKey: Key
  mutationFn(args: Variables<Args>, context: { client: AnyQueryClient }): Promise<Data>
  retry: (failures: number, error: Failure) => boolean
}

/** One write, with its arguments and options as they are now. */
export function planWrite(fn: AnyFunction, args: unknown[], options: WriteOptions<unknown[]>) {
  const { invalidates = [], optimistic, ...callOptions } = options
  return { request: createRequest(fn, args, callOptions), invalidates, optimistic, callOptions }
}

type WritePlan = ReturnType<typeof planWrite>

/** Runs a write with its optimistic changes, refresh and invalidation, leaving TanStack's callbacks free. */
export async function write(client: AnyQueryClient, plan: WritePlan): Promise<unknown> {
  const { request, invalidates, optimistic, callOptions } = plan
  const stale = typeof invalidates === 'function' ? invalidates(...request.args) : invalidates
  const keys = stale.map((target) => (typeof target === 'function' ? queryKey(target) : target))
  const changes: ((isKept: boolean) => void)[] = []
  const refresh = new Refresh(client, request)

  const update: Update = (fn, args, change) => {
    const onThisBackend = createRequest(fn as never, args, callOptions).key.slice(0, 4) as never
    keys.push(onThisBackend)
    for (const query of findAll(client, onThisBackend)) {
      if (!isInfinite(query)) changes.push(applyChange(query, change))
    }
  }

  function finish(isKept: boolean) {
    changes.forEach((settle) => settle(isKept))
    const named = new Set(findOutdated(client, keys))
    const reloads: Promise<void>[] = []
    const outdated = new Set([...named, ...refresh.touchedEntries(!isKept)])
    refresh.recheckLoads(outdated)
    for (const query of outdated) {
      if (refresh.update(query)) continue
      const reloaded = invalidateEntry(query)
      // A query that has just failed, or was too slow, would hold up the write a second time.
      if (named.has(query) || !refresh.hasFailed(query)) reloads.push(reloaded)
    }
    refresh.end()
    return Promise.all(reloads)
  }

  let result: unknown
  try {
    optimistic?.(update, ...request.args)
    result = await call(request, refresh.callOptions())
  } catch (error) {
    void finish(false)
    throw error
  }
  await finish(true)
  return result
}

/**
 * The options that every mutation has. TanStack's retry is a new call with a new Idempotency-Key, so even an
 * `@idempotent` write could happen twice. The `retry` middleware keeps the key.
 */
export const mutationBasics = (fn: AnyFunction) => ({
  mutationKey: ['shrpc', nameOf(fn)] as Key,
  retry: () => false,
})

/**
 * Returns options for `useMutation` in any TanStack Query adapter.
 * Its `mutate` takes the arguments as one array.
 *
 * @example
 * ```ts
 * import { useMutation } from '@tanstack/react-query'
 * import { mutationOptions } from 'shrpc/query'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 * declare function addTask(list: string, title: string): Promise<void>
 *
 * export function useAddTask() {
 *   const add = useMutation(mutationOptions(addTask, { invalidates: [listTasks] }))
 *   return (title: string) => add.mutate(['home', title])
 * }
 * ```
 */
export function mutationOptions<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  options?: NoInfer<WriteOptions<Args>>,
): MutationOptions<Args, ResultOf<Returned>, ErrorOf<Returned>>
export function mutationOptions(
  fn: AnyFunction,
  options: WriteOptions<unknown[]> = {},
): MutationOptions<unknown[], unknown, Error> {
  return {
    ...mutationBasics(fn),
    mutationFn: async (args, { client }) => write(client, planWrite(fn, args ?? [], options)),
  }
}

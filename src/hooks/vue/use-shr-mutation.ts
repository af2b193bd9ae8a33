import { useMutation, useQueryClient } from '@tanstack/vue-query'
import { mutate, planMutation, toMutationState } from '../mutations/mutation.js'
import type { ShrMutation, ShrMutationOptions } from '../mutations/mutation.js'
import { readOptions, toReactive, type ReactiveOptions } from './reactivity.js'

/**
 * Runs a write when `mutate(...args)` is called, and holds the state of the latest call.
 *
 * @example
 * ```ts
 * import { useShrMutation } from 'shrpc/vue'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 * declare function addTask(list: string, title: string): Promise<void>
 *
 * const add = useShrMutation(addTask, { invalidates: [listTasks] })
 * const submit = (title: string) => add.mutate('home', title)
 * ```
 */
export function useShrMutation<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  options?: NoInfer<ReactiveOptions<ShrMutationOptions<Args, Returned>>>,
): ShrMutation<Args, Returned> {
  const client = useQueryClient()
  const plan = { ...planMutation(fn as never), shallow: true }
  const { status, data, error, mutateAsync, reset } = useMutation(plan)
  const start = (...args: Args) =>
    mutate(client, mutateAsync, fn as never, args, readOptions(options))
  return toReactive(() => ({
    ...toMutationState(status.value, data.value, error.value),
    mutate: start,
    reset,
  })) as never
}

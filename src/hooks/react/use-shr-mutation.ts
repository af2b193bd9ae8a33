import { useMutation, useQueryClient } from '@tanstack/react-query'
import { useCallback } from 'react'
import { mutate, planMutation, toMutationState } from '../mutations/mutation.js'
import type { ShrMutation, ShrMutationOptions } from '../mutations/mutation.js'
import { useLatest } from './use-latest.js'

/**
 * Runs a write when `mutate(...args)` is called, and holds the state of the latest call.
 *
 * @example
 * ```ts
 * import { useShrMutation } from 'shrpc/react'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 * declare function addTask(list: string, title: string): Promise<void>
 *
 * export function useAddTask() {
 *   const add = useShrMutation(addTask, { invalidates: [listTasks] })
 *   return (title: string) => add.mutate('home', title)
 * }
 * ```
 */
export function useShrMutation<Args extends unknown[], Returned>(
  fn: (...args: Args) => Returned,
  options?: NoInfer<ShrMutationOptions<Args, Returned>>,
): ShrMutation<Args, Returned> {
  const client = useQueryClient()
  const { status, data, error, mutateAsync, reset } = useMutation(planMutation(fn as never))
  const latest = useLatest(options)
  const start = useCallback(
    (...args: Args) => mutate(client, mutateAsync, fn as never, args, latest() as never),
    [client, mutateAsync, fn, latest],
  )
  return { ...toMutationState(status, data, error), mutate: start, reset } as never
}

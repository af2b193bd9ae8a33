// What `useShrMutation` does, in any framework.
import type { ErrorOf, ResultOf, SafeResult } from '../../protocol/api/remote-types.js'
import { settle } from '../../protocol/api/safe-result.js'
import type { AnyQueryClient } from '../cache/entries.js'
import { mutationBasics, planWrite, write, type WriteOptions } from './mutation-options.js'
import type { AnyFunction } from '../cache/request.js'

export interface ShrMutationOptions<Args extends unknown[], Returned> extends WriteOptions<Args> {
  onSuccess?: (result: ResultOf<Returned>, ...args: Args) => unknown
  onError?: (error: ErrorOf<Returned>, ...args: Args) => unknown
}

export type ShrMutation<Args extends unknown[], Returned> = Readonly<
  {
    /** Resolves as `$.safe` does, after what it invalidates has been loaded again. */
    mutate(...args: Args): Promise<SafeResult<Returned>>
    /** Goes back to `idle`. */
    reset(): void
  } & (
    | { state: 'idle'; data: undefined; error: undefined; isLoading: false }
    | { state: 'loading'; data: undefined; error: undefined; isLoading: true }
    | { state: 'data'; data: ResultOf<Returned>; error: undefined; isLoading: false }
    | { state: 'error'; data: undefined; error: ErrorOf<Returned>; isLoading: false }
  )
>

/** Each call runs with the options that it began with, whatever has been rendered since. */
const runs = new WeakMap<unknown[], () => Promise<unknown>>()

/** For the adapter's `useMutation`. */
export const planMutation = (fn: AnyFunction) => ({
  ...mutationBasics(fn),
  // Offline, TanStack would hold the write in memory, and `mutate` would not settle.
  networkMode: 'always' as const,
  mutationFn: (args: unknown[]) => runs.get(args)!(),
})

export async function mutate(
  client: AnyQueryClient,
  mutateAsync: (args: unknown[]) => Promise<unknown>,
  fn: AnyFunction,
  given: unknown[],
  options: ShrMutationOptions<unknown[], unknown> = {},
): Promise<SafeResult<unknown>> {
  const { onSuccess, onError, ...writeOptions } = options
  let args = given
  const outcome = (await settle(() => {
    const plan = planWrite(fn, given, writeOptions)
    args = plan.request.args
    runs.set(args, () => write(client, plan))
    return mutateAsync(args)
  })) as SafeResult<unknown>
  if (outcome.isOk) await onSuccess?.(outcome.result, ...args)
  else await onError?.(outcome.error, ...args)
  return outcome
}

const states = { idle: 'idle', pending: 'loading', success: 'data', error: 'error' }

export function toMutationState(status: keyof typeof states, data: unknown, error: unknown) {
  return { state: states[status], data, error: error ?? undefined, isLoading: status === 'pending' }
}

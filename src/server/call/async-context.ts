import { AsyncLocalStorage } from 'node:async_hooks'
import { globalState } from '../../protocol/global-state.js'

/**
 * Holds the running call. All loaded copies of this package share it, so that any copy's `lib`
 * finds the call. Use `currentCall` to read it with its type.
 */
export const callContext = (globalState.scopes ??=
  new AsyncLocalStorage()) as AsyncLocalStorage<unknown>

/** Runs work that outlives the current call, so that its timers and sockets do not retain the call. */
export function outsideAnyCall<T>(work: () => T): T {
  return callContext.run(undefined, work)
}

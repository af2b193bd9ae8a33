import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'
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

/** Runs work inside an async context that was captured earlier. */
export type ContextRunner = <T>(work: () => T) => T

/** Captures the current values of every `AsyncLocalStorage`, the user's own included. */
export function captureContext(): ContextRunner {
  return AsyncResource.bind(<T>(work: () => T) => work())
}

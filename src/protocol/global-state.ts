/** What every loaded copy of this package shares: two `node_modules`, or ESM beside CommonJS. */
export interface GlobalState {
  /** What `configure` was given. */
  config?: object
  /** Set by the backend. Resolves a token in the running call's scope. */
  lib?(token: unknown): unknown
  /** Set by the backend. Gives the options that run a function in this process, if it is served here. */
  local?(fn: unknown): { name: string } | undefined
  /** The backend's `AsyncLocalStorage`. */
  scopes?: unknown
}

export const globalState: GlobalState = ((globalThis as Record<symbol, GlobalState>)[
  Symbol.for('shrpc')
] ??= {})

/** The key under which a stub, or an `endpoint()`, says what it stands for. */
export const targetKey: unique symbol = Symbol.for('shrpc.target')

/** The address of calls that never leave the process. */
export const localUrl = 'shrpc://local'

/** State that all loaded copies of this package share, such as its ES module and CommonJS builds. */
export interface GlobalState {
  /** The options passed to `configure`. */
  config?: object
  /** Set by the backend. Resolves a token in the running call's scope. */
  lib?(token: unknown): unknown
  /** Set by the backend. Returns the options that run a function in this process, if it is served here. */
  local?(fn: unknown, options?: { fetch?: unknown }): { name: string } | undefined
  /** Set in Next.js, whose renders cannot be wrapped in a scope. As `local`, outside any scope. */
  localInRender?(fn: unknown): { name: string } | undefined
  /** The running backend of each entry that a plugin has marked. */
  entryBackends?: unknown
  /** The backend's `AsyncLocalStorage`. */
  scopes?: unknown
  /** The `SchemaRegistry` of `validated` functions. */
  schemas?: unknown
}

export const globalState: GlobalState = ((globalThis as Record<symbol, GlobalState>)[
  Symbol.for('shrpc')
] ??= {})

/** The property on a stub or an `endpoint()` that describes the remote function. */
export const targetKey: unique symbol = Symbol.for('shrpc.target')

/** The address of calls that never leave the process. */
export const localUrl = 'shrpc://local'

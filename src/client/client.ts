import { globalState, targetKey } from '../protocol/global-state.js'
import type { Channel, Connection } from '../protocol/api/channel.js'
import { setupError } from '../protocol/errors.js'
import type { Remote, ResultOf, SafeResult } from '../protocol/api/remote-types.js'
import { settle } from '../protocol/api/safe-result.js'
import type { CallOptions, Target, Transport } from './options.js'
import { send } from './http/send.js'

/** The type of `$`, and of what `createClient` returns. */
export interface Client {
  /**
   * Calls a shared function on the backend. Rejects with a `ShrError` if the call fails.
   * For a stream, it returns an async iterator in place of the promise.
   *
   * @example
   * ```ts
   * import { $ } from 'shrpc'
   * declare function add(a: number, b: number): Promise<number> // from a .shr file
   *
   * const sum = await $(add)(1, 2)
   * const quickSum = await $(add, { timeout: 500 })(1, 2)
   * ```
   */
  <Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => Remote<Returned>

  /**
   * Calls as `$` does, but returns a failure as a value whose `code` and `data` are typed.
   *
   * @example
   * ```ts
   * import { $ } from 'shrpc'
   * declare function add(a: number, b: number): Promise<number> // from a .shr file
   *
   * const outcome = await $.safe(add)(1, 2)
   * console.log(outcome.isOk ? outcome.result : outcome.error.code)
   * ```
   */
  safe<Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => Promise<SafeResult<Returned>>

  /**
   * Opens a channel over a WebSocket, and reconnects until either side closes it.
   *
   * @example
   * ```ts
   * import { $, type Channel } from 'shrpc'
   * declare function echo(channel: Channel<string, string>): Promise<void> // from a .shr file
   *
   * const connection = $.connect(echo)()
   * await connection.send('hello')
   * for await (const message of connection) console.log(message)
   * ```
   */
  connect<In, Out, Args extends unknown[]>(
    fn: (channel: Channel<In, Out>, ...args: Args) => unknown,
    options?: CallOptions,
  ): (...args: Args) => Connection<In, Out>

  /**
   * Yields the result of a `@live` function, and a fresh one whenever one of its keys is invalidated.
   *
   * @example
   * ```ts
   * import { $ } from 'shrpc'
   * declare function listTasks(list: string): Promise<string[]> // from a .shr file
   *
   * for await (const tasks of $.live(listTasks)('home')) console.log(tasks)
   * ```
   */
  live<Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => AsyncIterableIterator<ResultOf<Returned>>
}

const config: CallOptions = (globalState.config ??= {})

/**
 * Sets options for every call through `$`. Options that are left out keep their values.
 *
 * @example
 * ```ts
 * import { configure } from 'shrpc'
 *
 * configure({ url: 'https://api.example.com/rpc', credentials: 'include' })
 * ```
 */
export function configure(options: CallOptions): void {
  Object.assign(config, options)
}

type MaybeStub = { [targetKey]?: Target } | undefined

/** Returns what a stub or an endpoint stands for, or `undefined` for any other value. */
export function targetOf(fn: unknown): Target | undefined {
  return (fn as MaybeStub)?.[targetKey]
}

/**
 * Creates a `$` for another backend. It has these options, and takes none from `configure`.
 *
 * @example
 * ```ts
 * import { createClient } from 'shrpc/client'
 * declare function add(a: number, b: number): Promise<number> // from a .shr file
 *
 * const $billing = createClient({ url: 'https://billing.example.com/api' })
 * await $billing(add)(1, 2)
 * ```
 */
export function createClient(base: CallOptions): Client {
  const createCaller =
    (kind: 'stream' | 'channel' | 'live', fallback?: Transport) =>
    (fn: unknown, options?: CallOptions) =>
    (...args: unknown[]) => {
      const local = base === config && globalState.local?.(fn, options)
      const target: Target | false | undefined = (fn as MaybeStub)?.[targetKey] ?? local
      if (!target) throw setupError('Not a .shr function, or no shrpc plugin is set up')
      const transport = target[kind] ?? fallback
      if (!transport) throw setupError(`${target.name} needs the @${kind} tag`)
      const current = () => ({
        ...base,
        ...local,
        ...Object.fromEntries(
          Object.entries({ ...options }).filter((entry) => entry[1] !== undefined),
        ),
        // `Headers` lowercases names, so a call's header replaces a configured one in any spelling.
        headers: Object.fromEntries([
          ...new Headers(base.headers),
          ...new Headers(options?.headers),
        ]),
        middleware: [...(base.middleware ?? []), ...(options?.middleware ?? [])],
      })
      // Callers such as `ids.map($(load))` pass extra arguments, which may be cyclic or huge.
      return transport(target, args.slice(0, target.arity), current(), options, current)
    }
  // A function with no `stream` transport is a plain call.
  const call = createCaller('stream', send)
  return Object.assign(call, {
    safe:
      (fn: unknown, options?: CallOptions) =>
      (...args: unknown[]) =>
        settle(() => call(fn, options)(...args)),
    connect: createCaller('channel'),
    live: createCaller('live'),
  }) as Client
}

/**
 * Calls a shared function on the backend. Rejects with a `ShrError` if the call fails.
 * For a stream, it returns an async iterator in place of the promise.
 *
 * @example
 * ```ts
 * import { $ } from 'shrpc'
 * declare function add(a: number, b: number): Promise<number> // from a .shr file
 *
 * const sum = await $(add)(1, 2)
 * const quickSum = await $(add, { timeout: 500 })(1, 2)
 * ```
 */
export const $: Client = /*#__PURE__*/ createClient(config)

/**
 * A second name for `$`, for Svelte components, where `$` is reserved.
 *
 * @example
 * ```ts
 * import { rpc } from 'shrpc'
 * declare function add(a: number, b: number): Promise<number> // from a .shr file
 *
 * const sum = await rpc(add)(1, 2)
 * ```
 */
export const rpc: Client = $

import { globalState, targetKey } from '../protocol/global-state.js'
import type { Channel, Connection } from '../protocol/api/channel.js'
import { setupError } from '../protocol/errors.js'
import type { Remote, ResultOf, SafeResult } from '../protocol/api/remote-types.js'
import { settle } from '../protocol/api/safe-result.js'
import type { CallOptions, Target, Transport } from './options.js'
import { send } from './http/send.js'

export interface Client {
  /** `await $(fn)(args)` runs a shared function on the backend. */
  <Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => Remote<Returned>

  /** As `$`, but a failure is a value whose `code` and `data` are typed. */
  safe<Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => Promise<SafeResult<Returned>>

  /** `$.connect(fn)(args)` opens a channel, and keeps it open until either side closes it. */
  connect<In, Out, Args extends unknown[]>(
    fn: (channel: Channel<In, Out>, ...args: Args) => unknown,
    options?: CallOptions,
  ): (...args: Args) => Connection<In, Out>

  /** The result of a `@live` function, and a fresh one whenever a key of it is invalidated. */
  live<Args extends unknown[], Returned>(
    fn: (...args: Args) => Returned,
    options?: CallOptions,
  ): (...args: Args) => AsyncIterableIterator<ResultOf<Returned>>
}

const config: CallOptions = (globalState.config ??= {})

/** Sets options for every call through `$`. Those left out keep their values. */
export function configure(options: CallOptions): void {
  Object.assign(config, options)
}

export function targetOf(fn: unknown): Target | undefined {
  return (fn as { [targetKey]?: Target } | undefined)?.[targetKey]
}

/** Makes a `$` that has these options in place of the configured ones, for another backend. */
export function createClient(base: CallOptions): Client {
  const createCaller =
    (kind: 'stream' | 'channel' | 'live', fallback?: Transport) =>
    (fn: unknown, options?: CallOptions) =>
    (...args: unknown[]) => {
      const local = base === config ? globalState.local?.(fn) : undefined
      const target: Target | undefined = targetOf(fn) ?? local
      if (!target) throw setupError('Not a .shr function, or no shrpc plugin is set up')
      const transport = target[kind] ?? fallback
      if (!transport) throw setupError(`${target.name} needs the @${kind} tag`)
      const current = () => ({
        ...base,
        ...local,
        ...Object.fromEntries(
          Object.entries(options ?? {}).filter((entry) => entry[1] !== undefined),
        ),
        // `Headers` lowercases names, so a call's header replaces a configured one in any spelling.
        headers: Object.fromEntries([...new Headers(base.headers), ...new Headers(options?.headers)]),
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

export const $: Client = /*#__PURE__*/ createClient(config)

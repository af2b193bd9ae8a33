import { globalState, targetKey } from '../protocol/global-state.js'
import type { Channel, Connection } from '../protocol/api/channel.js'
import { setupError } from '../protocol/errors.js'
import type { Remote, ResultOf, SafeResult } from '../protocol/api/remote-types.js'
import { settle } from '../protocol/api/safe-result.js'
import type { CallOptions, Target } from './options.js'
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
    (kind: 'stream' | 'channel' | 'live') =>
    (fn: unknown, options?: CallOptions) =>
    (...args: unknown[]) => {
      const local = base === config ? globalState.local?.(fn) : undefined
      const target: Target | undefined = targetOf(fn) ?? local
      if (!target) throw setupError('Not a .shr function, or no shrpc plugin is set up')
      // A function with no `stream` transport is a plain call.
      const transport = target[kind] ?? (kind === 'stream' && send)
      if (!transport) throw setupError(`${target.name} needs the @${kind} tag`)
      const current = () => ({
        ...base,
        ...local,
        ...Object.fromEntries(
          Object.entries(options ?? {}).filter((entry) => entry[1] !== undefined),
        ),
        headers: mergeHeaders(base, options),
        middleware: [...(base.middleware ?? []), ...(options?.middleware ?? [])],
      })
      return transport(target, args, current(), options, current)
    }
  const call = createCaller('stream')
  return Object.assign(call, {
    safe:
      (fn: unknown, options?: CallOptions) =>
      (...args: unknown[]) =>
        settle(() => call(fn, options)(...args)),
    connect: createCaller('channel'),
    live: createCaller('live'),
  }) as Client
}

/** Header names are lowercased, so that one call's header replaces a configured one in any spelling. */
function mergeHeaders(base: CallOptions, options?: CallOptions): Record<string, string> {
  return Object.fromEntries([...new Headers(base.headers), ...new Headers(options?.headers)])
}

export const $: Client = /*#__PURE__*/ createClient(config)

// Describes a call for the query cache: its key, and what is needed to make it again later.
import { $, targetOf, type Client } from '../../client/client.js'
import type { CallOptions, Target } from '../../client/options.js'
import { globalState, localUrl, targetKey } from '../../protocol/global-state.js'
import { setupError } from '../../protocol/errors.js'
import { copyValue } from '../../protocol/values/copy.js'
import { printArguments } from './arguments.js'

export type AnyFunction = (...args: never[]) => unknown

/** A hook's parameters after the function. The list may be left out if every argument may. */
export type Inputs<Args, List, Options> = [] extends Args
  ? [args?: NoInfer<List>, options?: NoInfer<Options>]
  : [args: NoInfer<List>, options?: NoInfer<Options>]

export interface RequestOptions extends CallOptions {
  /** Another backend's `$`, from `createClient`. Default: `$`. */
  client?: Client
  /**
   * Results are shared only within a scope, and `''` is the scope of a plain `$` call.
   * Default: made of the `url` and `headers` of `client` and of these options.
   */
  scope?: string
}

/** Every part is text, so no adapter can hash, clone or partly match it wrongly. */
export type Key = readonly ['shrpc', ...string[]]

export interface Request {
  key: Key
  /** The key as one string. */
  id: string
  fn: (...args: unknown[]) => unknown
  args: unknown[]
  client: Client
  /** Returns the call's options, with `signal` added to any signal that they have. */
  options(signal?: AbortSignal): CallOptions
  /** Returns the call's options together with those that its client has now. */
  allOptions(): CallOptions
}

export function nameOf(fn: AnyFunction): string {
  const target = targetOf(fn) ?? globalState.local?.(fn)
  if (target) return target.name
  throw setupError('Not a .shr function, or no shrpc plugin is set up')
}

/** Reads a client's private options, by calling it with a transport that returns them. */
function mergedOptions(client: Client, name: string, own: CallOptions): CallOptions {
  const target: Target = { name, stream: (_target, _args, merged) => merged }
  const probe = Object.assign(() => {}, { [targetKey]: target })
  return client(probe, own)() as CallOptions
}

/** Hashes headers, because keys end up in server-rendered pages and storage. */
function digest(headers: HeadersInit | undefined): string {
  let hash = 0n
  for (const char of [...new Headers(headers)].flat().join('\n')) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(char.charCodeAt(0))) * 0x100000001b3n)
  }
  return hash ? hash.toString(36) : ''
}

/** Drops `undefined` values, which would hide a default when spread over it. */
export function withoutUndefined<Options extends object>(options: Options): Partial<Options> {
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => value !== undefined),
  ) as never
}

/** The key is `['shrpc', name, arguments, backend, variant]`: each prefix is a useful filter. */
export function createRequest(
  fn: AnyFunction,
  given: readonly unknown[],
  options: RequestOptions = {},
): Request {
  const name = nameOf(fn)
  if (!Array.isArray(given)) {
    throw setupError(`Give the arguments of ${name} as an array`)
  }
  const { client = $, scope, ...rest } = options
  const own = withoutUndefined(rest)
  const merged = mergedOptions(client, name, own)
  // A copy, since the caller may change the arguments between making a key and sending.
  const args = copyValue(given.slice(0, targetOf(fn)?.arity), merged.codecs)

  // What `configure` sets may differ between a server and the page that it renders.
  const { url = '', headers } = client === $ ? own : merged
  const backend = scope ?? (url === localUrl ? '' : url.replace(/(?<=.)\/$/, ''))
  // `f(1)` and `f(1, undefined)` are invalidated together, but a rest parameter tells them apart.
  const stated = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1)
  const variant = `${args.length}:${scope === undefined ? digest(headers) : ''}`
  const key = ['shrpc', name, printArguments(stated, merged.codecs), backend, variant] as const

  return {
    key,
    id: JSON.stringify(key),
    fn: fn as Request['fn'],
    args,
    client,
    allOptions: () => mergedOptions(client, name, own),
    options(signal) {
      if (!signal) return own
      return { ...own, signal: merged.signal ? AbortSignal.any([signal, merged.signal]) : signal }
    },
  }
}

/**
 * Returns a filter key that matches a function's cached results on every backend: all of them, or
 * those for exactly these arguments. For `getQueryData`, use the key of `queryOptions`.
 *
 * @example
 * ```ts
 * import { QueryClient } from '@tanstack/react-query'
 * import { queryKey } from 'shrpc/query'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * const queryClient = new QueryClient()
 * await queryClient.cancelQueries({ queryKey: queryKey(listTasks, ['home']) })
 * ```
 */
export function queryKey<Args extends unknown[]>(
  fn: (...args: Args) => unknown,
  args?: NoInfer<Readonly<Args>>,
  options?: Pick<RequestOptions, 'client' | 'codecs'>,
): Key {
  if (!args) return ['shrpc', nameOf(fn as never)]
  return createRequest(fn as never, args, options).key.slice(0, 3) as never
}

/** Makes a plain call. A stream in its place would be cached as a spent iterator. */
export async function call(request: Request, options: CallOptions): Promise<unknown> {
  const result = await request.client(request.fn, options)(...request.args)
  if (!(Symbol.asyncIterator in Object(result))) return result
  void (result as AsyncIterator<unknown>).return?.()
  throw setupError(`${request.key[1]} is a stream: use useShrStream`)
}

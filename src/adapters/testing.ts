// tsyringe refuses to load without it.
import 'reflect-metadata'
import { container as root, type InjectionToken } from 'tsyringe'
import { targetKey } from '../protocol/global-state.js'
import type { Token } from '../protocol/api/call.js'
import { isEventStream, readEvents, stoppable } from '../protocol/sse/read-events.js'
import type { Remote, SafeResult } from '../protocol/api/remote-types.js'
import { settle } from '../protocol/api/safe-result.js'
import { codecsOf, type Functions } from '../protocol/function-table.js'
import { createBackend, type BackendOptions, type Bindings } from '../server/index.js'
/* eslint-disable no-restricted-imports -- Types that `createBackend` shares, and that users never name. */
import type { TokenTypes, ValuesTable } from '../server/di/wiring.js'
import type { CheckedOptions } from '../server/options.js'
/* eslint-enable no-restricted-imports */
import { writeTestRequest } from './testing-request.js'

export interface CallerOptions extends BackendOptions {
  /** Values by token. They go in a child container, so no other test sees them. */
  fakes?: Record<string | symbol, unknown> | Map<Token, unknown>
  /** Sent with every call. */
  headers?: Record<string, string>
}

/** A fake object may leave out the members that a test does not reach. */
type Fake<T> = T extends (...args: never[]) => unknown
  ? T
  : T extends readonly unknown[]
    ? T
    : Partial<T>

type Fakes<Tokens> = string extends keyof Tokens
  ? Record<string | symbol, Tokens[keyof Tokens]>
  : { [Name in keyof Tokens]?: Fake<Tokens[Name]> } & Record<symbol, unknown>

interface CheckedCallerOptions<F extends Functions, Given> extends Pick<CallerOptions, 'headers'> {
  /**
   * Values by token, which replace bindings and registrations for this caller alone. Beside
   * `bindings`, even an empty one, tsc checks them against the shared functions.
   */
  fakes?: Given extends unknown
    ? Fakes<TokenTypes<ValuesTable<F, Given>>> | Map<Token, unknown>
    : never
}

interface OneCall {
  /** Added to the caller's own, and replace those of the same name. */
  headers?: Record<string, string>
  signal?: AbortSignal
}

/** Works like `$`. Pass a function from the share folder, its stub, or its name. */
export interface Caller {
  <Args extends unknown[], Returned>(
    fn: ((...args: Args) => Returned) | string,
    options?: OneCall,
  ): (...args: Args) => Remote<Returned>
  /** Works like `$.safe`: resolves to the result or the error. */
  safe<Args extends unknown[], Returned>(
    fn: ((...args: Args) => Returned) | string,
    options?: OneCall,
  ): (...args: Args) => Promise<SafeResult<Returned>>
}

function entriesOf(fakes: CallerOptions['fakes'] = {}): Iterable<[Token, unknown]> {
  return fakes instanceof Map ? fakes : Reflect.ownKeys(fakes).map((token) => [token, fakes[token]])
}

function containerWithFakes({ container = root, fakes }: CallerOptions) {
  const child = container.createChildContainer()
  for (const [token, fake] of entriesOf(fakes)) {
    // A factory, because tsyringe takes `useValue: undefined` for a class.
    child.register(token as InjectionToken, { useFactory: () => fake })
  }
  return child
}

/** Bindings take precedence over the container that holds the fakes, so a fake replaces its binding. */
function bindingsWithFakes({ bindings, fakes }: CallerOptions): Bindings {
  const replaced = { ...bindings }
  for (const [token, fake] of entriesOf(fakes)) {
    const isBound = typeof token !== 'function' && Object.hasOwn(replaced, token)
    if (isBound) replaced[token] = { useValue: fake }
  }
  return replaced
}

function nameOf(fn: unknown, functions: Functions): string {
  if (typeof fn === 'string') return fn
  const stubTarget = (fn as { [targetKey]?: { name: string } })[targetKey]
  const name = stubTarget?.name ?? Object.keys(functions).find((key) => functions[key]!.fn === fn)
  if (name !== undefined) return name
  throw new TypeError(
    'That function is not in `functions`. Import it from the share folder, or pass its name.',
  )
}

/**
 * Returns a function that works like `$`, with no socket. Calls go through the real pipeline:
 * middleware, guards, validation and serialisation.
 *
 * @example
 * ```ts
 * import type { Functions } from 'shrpc/server'
 * import { createCaller } from 'shrpc/testing'
 *
 * // Both come from the share folder.
 * declare const functions: Functions
 * declare function loadNote(id: string): Promise<string>
 *
 * const call = createCaller({ functions, fakes: { Notes: { load: () => 'A note' } } })
 * const note = await call(loadNote)('n1')
 * ```
 */
export function createCaller<F extends Functions, Given extends object>(
  options: CheckedOptions<F, Given> & CheckedCallerOptions<F, Given>,
): Caller
export function createCaller(options: CallerOptions): Caller {
  const { fakes, headers: commonHeaders, ...backendOptions } = options
  const { functions } = options
  const backend = createBackend({
    ...backendOptions,
    bindings: bindingsWithFakes(options),
    container: containerWithFakes(options),
  })
  const local = backend.local(() => ({ headers: commonHeaders }))

  function invoke(fn: unknown, args: unknown[], { headers, signal }: OneCall = {}) {
    const name = nameOf(fn, functions)
    const entry = Object.hasOwn(functions, name) ? functions[name] : undefined
    const codecs = entry && codecsOf(entry)
    async function send(signal?: AbortSignal) {
      const { path, init, read } = await writeTestRequest(name, entry, args, headers)
      const response = await local.fetch(local.url + path, { ...init, signal })
      return { response, read: () => read(response, codecs) }
    }
    if (entry?.kind !== 'stream') return send(signal).then(({ read }) => read())

    // Aborted when the test leaves its `for await` loop.
    const loopExit = new AbortController()
    async function* values() {
      const { response, read } = await send(
        signal ? AbortSignal.any([loopExit.signal, signal]) : loopExit.signal,
      )
      // Any other reply is an error, which `read` throws.
      if (!isEventStream(response)) await read()
      yield* readEvents(response, codecs)
    }
    return stoppable(values(), () => loopExit.abort())
  }

  function call(fn: unknown, callOptions?: OneCall) {
    return (...args: unknown[]) => invoke(fn, args, callOptions)
  }
  function safe(fn: unknown, callOptions?: OneCall) {
    return (...args: unknown[]) => settle(() => invoke(fn, args, callOptions))
  }
  return Object.assign(call, { safe }) as Caller
}

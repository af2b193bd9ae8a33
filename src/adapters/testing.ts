// tsyringe refuses to load without it.
import 'reflect-metadata'
import { container as root, type InjectionToken } from 'tsyringe'
import { targetKey } from '../protocol/global-state.js'
import type { Token } from '../protocol/api/call.js'
import { isEventStream, readEvents, stoppable } from '../protocol/sse/read-events.js'
import { readReply } from '../protocol/http/read-reply.js'
import type { Remote, SafeResult } from '../protocol/api/remote-types.js'
import { settle } from '../protocol/api/safe-result.js'
import { codecsOf } from '../protocol/function-table.js'
import { writeArguments } from '../protocol/http/write-arguments.js'
import { createBackend, type BackendOptions } from '../server/index.js'

export interface CallerOptions extends BackendOptions {
  /** Values by token. They go in a child container, so no other test sees them. */
  fakes?: Record<string | symbol, unknown> | Map<Token, unknown>
  /** Sent with every call. */
  headers?: Record<string, string>
}

interface OneCall {
  headers?: Record<string, string>
  signal?: AbortSignal
}

/** Used as `$` is. A function is the share folder's copy, its stub, or its name. */
export interface Caller {
  <Args extends unknown[], Returned>(
    fn: ((...args: Args) => Returned) | string,
    options?: OneCall,
  ): (...args: Args) => Remote<Returned>
  safe<Args extends unknown[], Returned>(
    fn: ((...args: Args) => Returned) | string,
    options?: OneCall,
  ): (...args: Args) => Promise<SafeResult<Returned>>
}

function withFakes({ container = root, fakes = {} }: CallerOptions) {
  const child = container.createChildContainer()
  const all = fakes instanceof Map ? fakes : Reflect.ownKeys(fakes).map((it) => [it, fakes[it]])
  for (const [token, fake] of all)
    child.register(token as InjectionToken, { useFactory: () => fake })
  return child
}

/** Calls functions through the real pipeline, validation and serialisation included, with no socket. */
export function createCaller(options: CallerOptions): Caller {
  const { fakes, headers: common, ...rest } = options
  const { functions } = options
  const backend = createBackend({ ...rest, container: withFakes(options) })
  const local = backend.local(() => ({ headers: common }))

  function nameOf(fn: unknown): string {
    if (typeof fn === 'string') return fn
    const stubbed = (fn as { [targetKey]?: { name: string } })[targetKey]
    const name = stubbed?.name ?? Object.keys(functions).find((it) => functions[it]!.fn === fn)
    if (name !== undefined) return name
    throw new TypeError(
      'That function is not in `functions`. Import it from the share folder, or pass its name.',
    )
  }

  const call =
    (fn: unknown, { headers, signal }: OneCall = {}) =>
    (...args: unknown[]) => {
      const name = nameOf(fn)
      const entry = Object.hasOwn(functions, name) ? functions[name] : undefined
      const codecs = entry && codecsOf(entry)
      const send = async (signal?: AbortSignal) =>
        local.fetch(`${local.url}/${encodeURIComponent(name)}`, {
          method: 'POST',
          headers: { 'content-type': 'application/json', ...headers },
          body: writeArguments(args, codecs),
          signal,
        })
      if (entry?.kind !== 'stream') return send(signal).then((it) => readReply(it, codecs))
      const left = new AbortController()
      async function* values() {
        const response = await send(AbortSignal.any([left.signal, signal ?? []].flat()))
        if (!isEventStream(response)) await readReply(response, codecs)
        yield* readEvents(response, codecs)
      }
      return stoppable(values(), () => left.abort())
    }
  const safe =
    (fn: unknown, one?: OneCall) =>
    (...args: unknown[]) =>
      settle(() => call(fn, one)(...args))
  return Object.assign(call, { safe }) as Caller
}

// Transports that answer from a stand-in. The client's middleware, `timeout` and `signal` still apply.
import { ShrError } from '../../protocol/errors.js'
import { anyKey, invalidatedHeader, refreshHeader } from '../../protocol/http/refresh.js'
import { notAStream, stoppable } from '../../protocol/sse/read-events.js'
import { copyValue } from '../../protocol/values/copy.js'
import { unlessAborted } from '../connection/abortable.js'
import { noReply, send } from '../http/send.js'
import type { CallOptions, ClientMiddleware, Target, Transport } from '../options.js'

export type AnyStandIn = (...args: unknown[]) => unknown

const isStream = (value: unknown): value is AsyncIterable<unknown> =>
  Symbol.asyncIterator in Object(value)

/** A caller sees an exception as `INTERNAL`, as from a backend in development. */
function toFailure(cause: unknown): ShrError {
  if (cause instanceof ShrError) return cause
  const message = cause instanceof Error ? cause.message : String(cause)
  return new ShrError('INTERNAL', message, { status: 500, cause })
}

/** Copies what a stand-in gives, so that changing its state later does not change a cached result. */
async function receive<T>(
  produce: () => T | Promise<T>,
  { codecs }: Pick<CallOptions, 'codecs'>,
): Promise<T> {
  try {
    const value = await produce()
    if (value instanceof ShrError) throw value
    return isStream(value) ? value : copyValue(value, codecs)
  } catch (error) {
    throw toFailure(error)
  }
}

function callStandIn(standIn: AnyStandIn, target: Target, args: unknown[], options: CallOptions) {
  const answer: ClientMiddleware = (call) => {
    // A stub does not know its function's keys, so a write through the hooks touches them all.
    if (call.headers.has(refreshHeader)) {
      call.response = new Response(null, { headers: { [invalidatedHeader]: anyKey } })
    }
    const run = () => standIn(...copyValue(args, call.codecs))
    if (call.signal?.aborted) throw noReply(call, call.signal.reason)
    return unlessAborted(receive(run, call), call.signal)
  }
  return send(target, args, { ...options, middleware: [...(options.middleware ?? []), answer] })
}

function readStream(name: string, open: () => Promise<unknown>, options: CallOptions) {
  const stopped = new AbortController()
  const signal = AbortSignal.any([stopped.signal, ...(options.signal ? [options.signal] : [])])
  async function* values() {
    const stream = await unlessAborted(open(), signal)
    if (!isStream(stream)) throw notAStream(name)
    const iterator = stream[Symbol.asyncIterator]()
    try {
      for (;;) {
        const step = receive(() => iterator.next(), options)
        const { done, value } = await unlessAborted(step, signal)
        if (value instanceof ShrError) throw value
        if (done) return
        yield value
      }
    } finally {
      // Not awaited: a generator that is waiting ends only at its next `yield`.
      void Promise.resolve(iterator.return?.()).catch(() => {})
    }
  }
  return stoppable(values(), () => stopped.abort())
}

/** Returns the transports that replace those of `original`. */
export function mockTransports(original: Target, standIn: AnyStandIn): Partial<Target> {
  const call = callStandIn.bind(undefined, standIn)

  const stream: Transport = (target, args, options) => {
    if (!original.stream || original.external) return call(target, args, options)
    if (!original.opaque) return readStream(target.name, () => call(target, args, options), options)
    // Only the result tells whether an opaque function is a stream.
    const result = call(target, args, options)
    const values = readStream(target.name, () => result, options)
    const outcome = result.then((value) => (isStream(value) ? values : value))
    outcome.catch(() => {})
    return Object.assign(outcome, values)
  }

  const live: Transport = (target, args, options) => {
    async function* oneResult() {
      yield await call(target, args, options)
    }
    return stoppable(oneResult(), () => {})
  }

  return original.live && !original.external ? { stream, live } : { stream }
}

import { isEventStream, notAStream, readEvents, stoppable } from '../../protocol/sse/read-events.js'
import { readReply } from '../../protocol/http/read-reply.js'
import { prepareWebCall, responseHeader } from '../../protocol/http/web-values.js'
import type { Codecs } from '../../protocol/values/wire-format.js'
import type { CallOptions, ClientCall, Target, Transport } from '../options.js'
import { createReconnector, dispatchLongLived, linkAbort } from '../connection/reconnect.js'
import { timeoutAsNetwork } from '../connection/retry-policy.js'
import { noReply, prepare } from '../http/send.js'

/** One request for the stream. */
interface Attempt {
  call: ClientCall
  /** An event stream, or a plain call's result. */
  reply: Promise<unknown>
  /** Removes the attempt's abort listeners. */
  release(): void
}

/** A `Response` that the function returned is its result, whatever its media type. */
const isOwnStream = (reply: unknown): reply is Response =>
  isEventStream(reply) && !reply.headers.has(responseHeader)

function startAttempt(call: ClientCall, ...signals: (AbortSignal | undefined)[]): Attempt {
  const connection = new AbortController()
  const links = signals.map((signal) => linkAbort(connection, signal))
  const release = () => links.forEach((unlink) => unlink())
  const read = async (response: Response, codecs?: Codecs) =>
    isOwnStream(response) ? response : (call.read ?? readReply)(response, codecs)
  return { call, reply: dispatchLongLived(call, connection, read), release }
}

/** Yields a stream's values, and reconnects after a cut if it has an event id to resume from. */
async function* readWithResume(
  target: Target,
  args: unknown[],
  options: CallOptions,
  stopped: AbortController,
  attempt?: Attempt,
) {
  const { signal } = stopped
  const unlink = linkAbort(stopped, options.signal)
  const reconnector = createReconnector(options, signal)
  let lastId: string | undefined
  const onId = (id: string) => {
    if (id !== lastId) reconnector.reset()
    lastId = id
  }
  try {
    for (;;) {
      if (!attempt) {
        const call = prepare(target, args, options)
        call.alone = true
        if (lastId) call.headers.set('last-event-id', lastId)
        attempt = startAttempt(call, signal)
      }
      try {
        const reply = await attempt.reply
        if (!isEventStream(reply)) throw notAStream(target.name)
        reconnector.opened()
        options.onOutage?.(undefined)
        for await (const value of readEvents(reply, attempt.call.codecs, onId)) {
          signal.throwIfAborted()
          yield value
        }
        return
      } catch (error) {
        if (signal.aborted) throw noReply({ signal }, signal.reason)
        if (!lastId) throw error
        // Throws before an outage is reported, if the failure is permanent.
        const wait = reconnector.waitAfter(timeoutAsNetwork(error), attempt.call.response)
        options.onOutage?.(error)
        await wait
      } finally {
        attempt.release()
        attempt = undefined
      }
    }
  } finally {
    unlink()
  }
}

/**
 * The transport for streams. Only the reply tells whether an opaque function is a stream, so for
 * one of those this returns a promise that is also an async iterator.
 */
export const stream: Transport = (target, args, options) => {
  const stopped = new AbortController()
  const stop = () => stopped.abort()
  if (!target.opaque) return stoppable(readWithResume(target, args, options, stopped), stop)

  let values: AsyncIterableIterator<unknown> | undefined
  // A plain call is sent whether or not anyone awaits it.
  const result = (async () => {
    const call = prepare(target, args, options)
    prepareWebCall(call)
    const first = startAttempt(call, stopped.signal, options.signal)
    try {
      const reply = await first.reply
      if (!isOwnStream(reply)) return reply
      values = stoppable(readWithResume(target, args, options, stopped, first), stop)
      return values
    } finally {
      if (!values) first.release()
    }
  })()
  async function* valuesOnceOpen() {
    await result
    if (!values) throw notAStream(target.name)
    yield* values
  }
  return Object.assign(
    result,
    stoppable(valuesOnceOpen(), () => {
      result.catch(() => {})
      stop()
    }),
  )
}

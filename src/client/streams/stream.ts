import { isEventStream, notAStream, readEvents, stoppable } from '../../protocol/sse/read-events.js'
import { readReply } from '../../protocol/http/read-reply.js'
import type { Codecs } from '../../protocol/values/wire-format.js'
import type { CallOptions, ClientCall, Target, Transport } from '../options.js'
import {
  countAttempts,
  dispatchLasting,
  follow,
  timeoutAsNetwork,
} from '../connection/reconnect.js'
import { noReply, prepare } from '../http/send.js'

/** One request, and what became of it. */
interface Attempt {
  call: ClientCall
  /** An event stream, or a plain call's result. */
  reply: Promise<unknown>
  release(): void
}

const read = async (response: Response, codecs?: Codecs) =>
  isEventStream(response) ? response : readReply(response, codecs)

function begin(call: ClientCall, ...signals: (AbortSignal | undefined)[]): Attempt {
  const line = new AbortController()
  const followed = signals.map((it) => follow(line, it))
  const release = () => followed.forEach((it) => it())
  return { call, reply: dispatchLasting(call, line, read), release }
}

/** The values of as many connections as it takes. Only an id makes it safe to connect again. */
async function* resume(
  target: Target,
  args: unknown[],
  options: CallOptions,
  left: AbortController,
  attempt?: Attempt,
) {
  const { signal } = left
  const unfollow = follow(left, options.signal)
  const attempts = countAttempts(options, signal)
  let lastId: string | undefined
  const onId = (id: string) => {
    if (id !== lastId) attempts.reset()
    lastId = id
  }
  try {
    for (; ; attempt = undefined) {
      if (!attempt) {
        const call = prepare(target, args, options)
        call.alone = true
        if (lastId) call.headers.set('last-event-id', lastId)
        attempt = begin(call, signal)
      }
      try {
        const reply = await attempt.reply
        if (!isEventStream(reply)) throw notAStream(target.name)
        attempts.opened()
        for await (const value of readEvents(reply, attempt.call.codecs, onId)) {
          signal.throwIfAborted()
          yield value
        }
        return
      } catch (error) {
        if (signal.aborted) throw noReply({ signal }, signal.reason)
        if (!lastId) throw error
        await attempts.after(timeoutAsNetwork(error), attempt.call.response)
      } finally {
        attempt.release()
      }
    }
  } finally {
    unfollow()
  }
}

/** Carries a stream. For an opaque function it gives a promise that can also be looped over. */
export const stream: Transport = (target, args, options) => {
  const left = new AbortController()
  const stop = () => left.abort()
  if (!target.opaque) return stoppable(resume(target, args, options, left), stop)

  let values: AsyncIterableIterator<unknown> | undefined
  // A plain call is sent whether or not anyone awaits it.
  const result = (async () => {
    const first = begin(prepare(target, args, options), left.signal, options.signal)
    try {
      const reply = await first.reply
      if (!isEventStream(reply)) return reply
      return (values = stoppable(resume(target, args, options, left, first), stop))
    } finally {
      if (!values) first.release()
    }
  })()
  async function* whenKnown() {
    await result
    if (!values) throw notAStream(target.name)
    yield* values
  }
  return Object.assign(
    result,
    stoppable(whenKnown(), () => {
      result.catch(() => {})
      stop()
    }),
  )
}

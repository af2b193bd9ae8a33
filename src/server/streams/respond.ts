import { ShrError } from '../../protocol/errors.js'
import type { Reply } from '../../protocol/http/reply.js'
import { endEvent, heartbeat, noId, printFailed, printId } from '../../protocol/sse/print-events.js'
import { captureContext, type ContextRunner } from '../call/async-context.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { trackConnection } from '../call/disconnect.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { printErrorAfterHeaders } from '../call/long-lived.js'
import { callFunction, runPipeline, type TransportSteps } from '../call/pipeline.js'
import { errorReply } from '../call/respond.js'
import { eventStreamReply, isEventSource } from './event-source.js'
import { SseStream } from './sse-stream.js'

/** Sends values as Server-Sent Events. The call lasts until they end. */
async function streamReply(
  call: CallScope,
  values: AsyncIterable<unknown>,
  inContext: ContextRunner,
): Promise<Reply> {
  const iterator = inContext(() => values[Symbol.asyncIterator]())
  const stream = new SseStream(call, iterator, inContext)
  const isNative = isEventSource(call.request)
  // The body starts at once, because some servers and proxies hold the headers back until it does.
  await stream.start(isNative && call.lastEventId === undefined ? printId(noId) : heartbeat)

  const { earlyFailure } = stream
  if (!earlyFailure || isNative) return eventStreamReply(call.settings, call.replyHeaders, stream)
  for (const line of earlyFailure.log ?? []) forwardedLogs.of(call).add(line)
  return errorReply(call, earlyFailure.error)
}

/** Answers an `EventSource` that has reconnected to a stream which must not run again. */
function refuseReconnect(call: CallScope, lastEventId: string): Reply {
  call.finish()
  if (lastEventId === endEvent) return { status: 204, headers: call.replyHeaders }
  const message = 'The stream was cut off, and has no event id to resume from'
  const { body } = printErrorAfterHeaders(call, new ShrError('NETWORK', message, { status: 410 }))
  return eventStreamReply(call.settings, call.replyHeaders, printFailed(body, true))
}

/** Runs a stream and turns it into a reply. Never rejects. */
export async function respondToStream(call: CallScope, steps: TransportSteps): Promise<Reply> {
  const lastEventId = call.headers['last-event-id']
  if (lastEventId === endEvent || lastEventId === noId) return refuseReconnect(call, lastEventId)

  // A generator runs in the async context of whoever steps it. Capturing the context here keeps it
  // inside whatever middleware has entered, such as a tracing span or a transaction.
  let inContext: ContextRunner = (work) => currentCall.run(call, work)
  const run = (_call: CallScope, args: unknown[]) => {
    inContext = captureContext()
    return callFunction(call, args)
  }
  const startedAt = Date.now()
  try {
    const values = await runPipeline(call, { ...steps, run })
    if (!(Symbol.asyncIterator in Object(values))) {
      throw new TypeError(`${call.name} is a stream, but its result is not async iterable`)
    }
    trackConnection(call, startedAt)
    return await streamReply(call, values as AsyncIterable<unknown>, inContext)
  } catch (error) {
    return errorReply(call, error)
  }
}

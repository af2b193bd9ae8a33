import { ShrError } from '../../protocol/errors.js'
import { callHeader, type Reply, type StreamedBody } from '../../protocol/http/reply.js'
import {
  endEvent,
  heartbeat,
  heartbeatHeader,
  noId,
  printFailed,
  printId,
} from '../../protocol/sse/print-events.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { errorReply } from '../call/respond.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { EventStream } from './sse-stream.js'
import { printLateFailure } from '../call/long-lived.js'
import { runPipeline, type TransportSteps } from '../call/pipeline.js'

function eventsReply(call: CallScope, body: string | StreamedBody): Reply {
  const headers = Object.assign(call.replyHeaders, {
    'content-type': 'text/event-stream; charset=utf-8',
    // These two keep compression middleware and nginx from holding events back.
    'cache-control': 'no-store, no-transform',
    'x-accel-buffering': 'no',
    [heartbeatHeader]: `${call.settings.heartbeat}`,
  })
  return { status: 200, headers, body }
}

/** It reconnects on its own whatever happened, and cannot read the body of a refusal. */
const isEventSource = ({ request, headers }: CallScope) =>
  request.method === 'GET' && headers.accept === 'text/event-stream' && !headers[callHeader]

/** Sends values as events. The call lasts until they end. */
async function streamReply(call: CallScope, values: AsyncIterable<unknown>): Promise<Reply> {
  const iterator = currentCall.run(call, () => values[Symbol.asyncIterator]())
  const stream = new EventStream(call, iterator)
  const isUnmarked = isEventSource(call) && call.lastEventId === undefined
  // Some servers and proxies hold the headers back until the body begins.
  await stream.start(isUnmarked ? printId(noId) : heartbeat)
  const failed = stream.failedAtOnce
  if (!failed || isEventSource(call)) return eventsReply(call, stream)
  for (const line of failed.log ?? []) forwardedLogs.of(call).add(line)
  return errorReply(call, failed.error)
}

/** Answers an `EventSource` that has come back to a stream which must not run again. */
function turnAway(call: CallScope, id: string): Reply {
  call.finish()
  if (id === endEvent) return { status: 204, headers: call.replyHeaders }
  const message = 'The stream was cut off, and has no event id to resume from'
  const { body } = printLateFailure(call, new ShrError('NETWORK', message, { status: 410 }))
  return eventsReply(call, printFailed(body, true))
}

/** Runs a stream and turns it into a reply. It never rejects. */
export async function respondToStream(call: CallScope, steps: TransportSteps): Promise<Reply> {
  const id = call.headers['last-event-id']
  if (id === endEvent || id === noId) return turnAway(call, id)
  try {
    const values = await runPipeline(call, steps)
    if (Symbol.asyncIterator in Object(values)) {
      return await streamReply(call, values as AsyncIterable<unknown>)
    }
    throw new TypeError(`${call.name} is a stream, but its result is not async iterable`)
  } catch (error) {
    return errorReply(call, error)
  }
}

// What a browser's native `EventSource` needs. It reconnects after any 200 reply, closes for good on
// any other status, and cannot read an error's body. So errors reach it as events.
import {
  callHeader,
  type Reply,
  type ReplyHeaders,
  type StreamedBody,
} from '../../protocol/http/reply.js'
import { isRetryable } from '../../protocol/http/retryable.js'
import { heartbeatHeader, printFailed } from '../../protocol/sse/print-events.js'
import { withFields } from '../call/envelope.js'
import type { BackendRequest } from '../http/request.js'
import type { Settings } from '../settings.js'

export const isEventSource = ({ method, headers }: BackendRequest) =>
  method === 'GET' && headers.accept === 'text/event-stream' && !headers[callHeader]

export function eventStreamReply(
  settings: Settings,
  headers: ReplyHeaders,
  body: string | StreamedBody,
): Reply {
  Object.assign(headers, {
    'content-type': 'text/event-stream; charset=utf-8',
    // `no-transform` and `x-accel-buffering` stop buffering by compression middleware and nginx.
    'cache-control': 'no-store, no-transform',
    'x-accel-buffering': 'no',
    [heartbeatHeader]: `${settings.heartbeat}`,
  })
  return { status: 200, headers, body }
}

/** Rewrites a temporary error such as a 503 as an event, so that an `EventSource` tries again. */
export function keepEventSourceRetrying(settings: Settings, reply: Reply): Reply {
  const { status, headers, body } = reply
  if (!isRetryable(reply) || typeof body !== 'string') return reply
  // A REST error is for no stream, whatever the request accepts.
  if (!body.startsWith('{"isOk":false')) return reply
  const retryMs = (Number(headers['retry-after']) || 1) * 1000
  const event = printFailed(withFields(body, { status }), false)
  return eventStreamReply(settings, headers, `retry: ${retryMs}\n${event}`)
}

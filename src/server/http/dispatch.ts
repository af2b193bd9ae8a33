import type { Reply } from '../../protocol/http/reply.js'
import { errorReply, respondToCall } from '../call/respond.js'
import { respondToChannel } from '../channels/respond.js'
import { unavailable } from '../errors.js'
import { respondToStream } from '../streams/respond.js'
import type { CallScope } from '../call/call-scope.js'
import type { TransportSteps } from '../call/pipeline.js'

/** Hands a call to the code for its kind: a plain call, a stream or a channel. Never rejects. */
export function dispatch(call: CallScope, steps: TransportSteps): Promise<Reply> {
  const { kind } = call.entry
  // A shutdown has already ended the other streams and channels, and must not wait for a new one.
  if (kind !== 'call' && call.backend.lifecycle.isClosing && !call.request.continuesRunningWork) {
    return Promise.resolve(errorReply(call, unavailable('The backend is shutting down')))
  }
  if (kind === 'channel' || call.request.upgrade) return respondToChannel(call, steps)
  return kind === 'stream' ? respondToStream(call, steps) : respondToCall(call, steps)
}

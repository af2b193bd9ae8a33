import type { Reply } from '../../protocol/http/reply.js'
import { answerCall } from '../call/respond.js'
import { answerChannel } from '../channels/respond.js'
import { answerStream } from '../streams/respond.js'
import type { CallScope } from '../call/call-scope.js'
import type { Steps } from '../call/pipeline.js'

/** Answers a call in the way of its kind. It never rejects. */
export function answer(call: CallScope, steps: Steps): Promise<Reply> {
  const { kind } = call.entry
  if (kind === 'channel' || call.request.upgrade) return answerChannel(call, steps)
  return kind === 'stream' ? answerStream(call, steps) : answerCall(call, steps)
}

import type { Reply } from '../protocol/exchange.js'
import { answerCall } from './answer-call.js'
import { answerChannel } from './answer-channel.js'
import { answerStream } from './answer-stream.js'
import type { CallScope } from './call-scope.js'
import type { Steps } from './perform.js'

/** Answers a call in the way of its kind. It never rejects. */
export function answer(call: CallScope, steps: Steps): Promise<Reply> {
  const { kind } = call.entry
  if (kind === 'channel' || call.request.upgrade) return answerChannel(call, steps)
  return kind === 'stream' ? answerStream(call, steps) : answerCall(call, steps)
}

import type { Reply } from '../protocol/exchange.js'
import { answerCall } from './answer-call.js'
import { answerStream } from './answer-stream.js'
import type { CallScope } from './call-scope.js'
import type { Steps } from './perform.js'

/** Answers a call in the way of its kind. It never rejects. */
export function answer(call: CallScope, steps: Steps): Promise<Reply> {
  return call.entry.kind === 'stream' ? answerStream(call, steps) : answerCall(call, steps)
}

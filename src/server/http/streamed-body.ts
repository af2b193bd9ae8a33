import type { StreamedBody } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { reportError } from '../call/error-reporting.js'

/** Sends a web stream as a reply's body, and finishes the call when that ends. */
export function streamedBody(call: CallScope, stream: ReadableStream<Uint8Array>): StreamedBody {
  const reader = stream.getReader()
  return {
    async next() {
      try {
        if (call.isAborted) throw call.signal.reason
        const { value } = await reader.read()
        if (!value) call.finish()
        return value
      } catch (error) {
        if (!call.isAborted) reportError(call, error)
        call.finish(error)
        throw error
      }
    },
    cancel() {
      reader.cancel().catch(() => {})
      call.finish()
    },
  }
}

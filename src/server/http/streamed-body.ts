import type { StreamedBody } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { reportError } from '../call/error-reporting.js'

/** Sends a web stream as a reply's body, and finishes the call when that ends. */
export function streamedBody(call: CallScope, stream: ReadableStream<Uint8Array>): StreamedBody {
  const reader = stream.getReader()
  const stopReading = () => void reader.cancel().catch(() => {})
  // A stream may be waiting for its next chunk when a shutdown's deadline passes.
  if (call.signal.aborted) stopReading()
  else call.signal.addEventListener('abort', stopReading)
  return {
    async next() {
      try {
        const { done, value } = await reader.read()
        call.signal.throwIfAborted()
        if (done) call.finish()
        return value
      } catch (error) {
        if (!call.isAborted) reportError(call, error)
        call.finish(error)
        throw error
      }
    },
    cancel() {
      stopReading()
      call.finish()
    },
  }
}

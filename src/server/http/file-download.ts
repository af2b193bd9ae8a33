import { encodeExtended, format } from 'content-disposition'
import type { Reply } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { reportError } from '../call/error-reporting.js'

/** The client reads a file's name from `filename*`, so that parameter is always there, and last. */
function contentDisposition(file: Blob): string {
  if (!(file instanceof File)) return 'attachment'
  const asciiFallback = file.name.replace(/[^\w .,()+-]/g, '_')
  const parameters = { filename: asciiFallback, 'filename*': encodeExtended(file.name) }
  return format({ type: 'attachment', parameters })
}

/** Sends a file as the body. The call lasts until it is sent, since the file may be an upload. */
export function fileReply(call: CallScope, file: Blob): Reply {
  const headers = Object.assign(call.replyHeaders, {
    'content-type': file.type || 'application/octet-stream',
    'content-length': `${file.size}`,
    'content-disposition': contentDisposition(file),
    // A user's upload must not run as a page of this origin.
    'content-security-policy': 'sandbox',
    'x-content-type-options': 'nosniff',
  })
  const reader = file.stream().getReader()
  const body = {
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
  return { status: 200, headers, body }
}

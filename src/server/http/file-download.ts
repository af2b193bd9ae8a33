import { encodeExtended, format } from 'content-disposition'
import type { Reply } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { selectRange } from './range.js'
import { streamedBody } from './streamed-body.js'

/** The client reads a file's name from `filename*`, so that parameter is always there, and last. */
function contentDisposition(file: Blob): string {
  if (!(file instanceof File)) return 'attachment'
  const asciiFallback = file.name.replace(/[^\w .,()+-]/g, '_')
  const parameters = { filename: asciiFallback, 'filename*': encodeExtended(file.name) }
  return format({ type: 'attachment', parameters })
}

/** Sends a file as the body. The call lasts until it is sent, since the file may be an upload. */
export function fileReply(call: CallScope, file: Blob): Reply {
  const range = selectRange(call, file.size)
  const content = range ? file.slice(range.start, range.end) : file
  const headers = Object.assign(call.replyHeaders, {
    'content-type': file.type || 'application/octet-stream',
    'content-length': `${content.size}`,
    'content-disposition': contentDisposition(file),
    // A user's upload must not run as a page of this origin.
    'content-security-policy': 'sandbox',
    'x-content-type-options': 'nosniff',
  })
  return { status: range ? 206 : 200, headers, body: streamedBody(call, content.stream()) }
}

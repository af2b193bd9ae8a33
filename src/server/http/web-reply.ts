// Sends a `Response` that a function has returned, with no envelope.
import type { Reply } from '../../protocol/http/reply.js'
import { responseHeader } from '../../protocol/http/web-values.js'
import { tagOf } from '../../protocol/validation/objects.js'
import type { CallScope } from '../call/call-scope.js'
import { addHeader } from './headers.js'
import { streamedBody } from './streamed-body.js'

/** Goes by the tag, because some hosts replace the global class. */
export const isWebResponse = (value: unknown): value is Response => tagOf(value) === 'Response'

/** These describe one connection, and this reply goes over another. */
const connectionHeader = /^(connection|keep-alive|transfer-encoding|upgrade|trailer)$/

/** Adds the response's headers to those that the call has set. Cookies and `Vary` accumulate. */
function copyHeaders({ replyHeaders }: CallScope, { headers, url }: Response): void {
  // `fetch` decompresses a body, and leaves the headers of the compressed one.
  const wasDecompressed = Boolean(url) && headers.has('content-encoding')
  for (const [name, value] of headers) {
    const isStale = wasDecompressed && (name === 'content-encoding' || name === 'content-length')
    if (!isStale && !connectionHeader.test(name)) addHeader(replyHeaders, name, value)
  }
}

/** The call lasts until the body has been sent. */
export function webReply(call: CallScope, response: Response): Reply {
  const { name, replyHeaders: headers } = call
  let { status } = response
  if (status < 200) throw new TypeError(`${name} returned a Response with the status ${status}`)
  if (response.bodyUsed || response.body?.locked) {
    throw new TypeError(`${name} returned a Response whose body has already been read`)
  }
  copyHeaders(call, response)
  if (call.headers[responseHeader]) {
    headers[responseHeader] = `${status}`
    // `fetch` would follow the redirect, or hide its Location.
    if (headers.location && status >= 300 && status < 400) status = 200
  }
  if (response.body) return { status, headers, body: streamedBody(call, response.body) }
  call.finish()
  return { status, headers }
}

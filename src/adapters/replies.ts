// What all adapters need to know about a reply, and the error replies that they make themselves.
import type { Backend, BackendRequest, Reply } from '../server/index.js'

/** A body up to this many bytes fits a socket's send buffer, so writing it takes no time. */
export const smallBodyBytes = 32 * 1024

export function errorReply(status: number, code: string, message: string): Reply {
  const body = JSON.stringify({ isOk: false, err: message, code })
  return { status, headers: { 'content-type': 'application/json' }, body }
}

export function notMountedReply(): Reply {
  return errorReply(404, 'UNKNOWN_FUNCTION', 'No shrpc backend is mounted at this path')
}

/** Ends the call behind a streamed body that will not be sent. */
export function cancelBody({ body }: Reply): void {
  if (typeof body === 'object') body.cancel()
}

/** Logs why the server rejected a reply, and returns the 500 to send instead, with its CORS headers. */
export function replaceUnsendable(backend: Backend, reply: Reply, error: unknown): Reply {
  backend.hooks?.logError('[shrpc] A reply could not be written:', error)
  cancelBody(reply)
  const replacement = errorReply(500, 'INTERNAL', 'Internal error')
  for (const [name, value] of Object.entries(reply.headers)) {
    if (name.startsWith('access-control-allow-')) replacement.headers[name] = value
  }
  return replacement
}

/** Whether the reply is a stream of events. A file is not, whatever its type: it has a length. */
export function isEventStream({ headers, body }: Reply): boolean {
  if (typeof body !== 'object' || headers['content-length'] !== undefined) return false
  return `${headers['content-type']}`.startsWith('text/event-stream')
}

/**
 * Whether to send `Connection: close`, so that no further call reaches a closing backend over a
 * kept-alive connection. A stream's headers are long gone when a shutdown ends it, and a proxy would
 * reuse its connection for other callers. So a proxied stream always has the header.
 */
export function shouldCloseConnection(
  backend: Backend,
  request: BackendRequest,
  reply: Reply,
): boolean {
  if (backend.hooks?.isClosing() || request.isDraining) return true
  return isEventStream(reply) && request.headers['x-forwarded-for'] !== undefined
}

// A HEAD request runs the GET route's function, and gets that reply's status and headers.
import type { Reply } from '../../protocol/http/reply.js'
import type { BackendRequest } from './request.js'

export const isGetOrHead = ({ method }: BackendRequest) => method === 'GET' || method === 'HEAD'

/** Removes the body. Cancelling a streamed one ends its call. */
export function withoutBody({ status, headers, body }: Reply): Reply {
  if (typeof body === 'object') body.cancel()
  else if (body !== undefined) headers['content-length'] = `${Buffer.byteLength(body)}`
  return { status, headers }
}

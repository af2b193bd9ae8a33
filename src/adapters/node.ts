import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { Backend } from '../server/index.js'
import { createPrefixStripper, type MountOptions } from './mount.js'
import { NodeRequest } from './node-http/request.js'
import { writeReply } from './node-http/write-reply.js'
import { notMountedReply } from './replies.js'

export type { MountOptions }

/**
 * Returns a request listener for `node:http`, `node:https` or `node:http2` that serves the backend
 * under `/api`, or under `prefix`. Any other request goes to `next`, or gets a 404 without it.
 *
 * @example
 * ```ts
 * import { createServer } from 'node:http'
 * import { nodeHandler } from 'shrpc/node'
 * import type { Backend } from 'shrpc/server'
 *
 * declare const backend: Backend
 *
 * createServer(nodeHandler(backend)).listen(3000, '127.0.0.1')
 * ```
 */
export function nodeHandler(backend: Backend, options?: MountOptions) {
  const stripPrefix = createPrefixStripper(options)
  return (
    request: IncomingMessage | Http2ServerRequest,
    response: ServerResponse | Http2ServerResponse,
    next?: () => void,
  ): void => {
    const url = stripPrefix(request.url!)
    if (url === undefined && next) return next()
    const backendRequest = new NodeRequest(request, response, url ?? '')
    if (url === undefined) return writeReply(backend, backendRequest, notMountedReply())
    void backend.handle(backendRequest).then((reply) => writeReply(backend, backendRequest, reply))
  }
}

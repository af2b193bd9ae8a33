import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Backend } from '../server/index.js'
import { mountAt, outsideMount, type MountOptions } from './mount.js'
import { NodeRequest, writeReply } from './node-http.js'

/** A listener for `node:http`. A request outside the prefix goes to `next`, or gets a 404. */
export function nodeHandler(backend: Backend, options?: MountOptions) {
  const unmount = mountAt(options)
  return (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    const url = unmount(request.url!)
    if (url === undefined) return next ? next() : writeReply(response, outsideMount())
    void backend
      .handle(new NodeRequest(request, response, url))
      .then((reply) => writeReply(response, reply))
  }
}

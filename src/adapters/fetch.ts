import { toWebResponse } from '../protocol/http/web-response.js'
import { isWorkerd } from '../protocol/runtime.js'
import type { Backend, BackendRequest, Reply } from '../server/index.js'
import { discardBody } from './discard-body.js'
import { createPrefixStripper, type MountOptions } from './mount.js'
import {
  cancelBody,
  isEventStream,
  notMountedReply,
  replaceUnsendable,
  shouldCloseConnection,
} from './replies.js'
import { DisconnectWatcher } from './web/disconnect-watcher.js'
import { paceBody, sliceBytes } from './web/paced-body.js'
import { toReadable } from './web/request-body.js'
import { isChannelRequest, refuseChannel } from './web/refuse-channel.js'

export interface FetchHandlerOptions extends MountOptions {
  /** Finds the caller's IP address, which a web `Request` does not hold. Default: none. */
  address?(request: Request): string | undefined
}

/**
 * Returns a handler from a web `Request` to a `Response`, for Hono, Next.js, Bun, Deno and the like.
 * It serves the backend under `/api`, or under `prefix`.
 *
 * @example
 * ```ts
 * import { Hono } from 'hono'
 * import { fetchHandler } from 'shrpc/fetch'
 * import type { Backend } from 'shrpc/server'
 *
 * declare const backend: Backend
 *
 * const handle = fetchHandler(backend)
 * export default new Hono().all('/api/*', (context) => handle(context.req.raw))
 * ```
 */
export function fetchHandler(backend: Backend, options?: FetchHandlerOptions) {
  const stripPrefix = createPrefixStripper(options)
  return async (request: Request): Promise<Response> => {
    const { pathname, search, host, protocol } = new URL(request.url)
    const url = stripPrefix(pathname + search)
    if (url === undefined) return toWebResponse(notMountedReply())
    if (isWorkerd && isChannelRequest(request)) return refuseChannel()
    if (request.bodyUsed) throw new TypeError('The body was read before it reached fetchHandler')

    const body = request.body ? toReadable(request.body) : undefined
    const watcher = new DisconnectWatcher(request)
    // Not every host fails the body of a request whose caller has left.
    if (body) watcher.onLeave(() => body.destroy(new Error('The caller disconnected')))
    const backendRequest: BackendRequest = {
      method: request.method,
      url,
      headers: { host, ...Object.fromEntries(request.headers) },
      body,
      address: options?.address?.(request),
      isSecure: protocol === 'https:',
      raw: request,
      onLeave: watcher.onLeave,
    }
    const reply = await backend.handle(backendRequest)
    if (body?.readable) discardBody(body, () => body.destroy())

    if (shouldCloseConnection(backend, backendRequest, reply)) reply.headers.connection = 'close'
    // The host frames the body. A function's own value would contradict Content-Length.
    delete reply.headers['transfer-encoding']
    trackBody(backend, reply, watcher)
    try {
      return toWebResponse(reply)
    } catch (error) {
      return toWebResponse(replaceUnsendable(backend, reply, error))
    }
  }
}

/**
 * Watches for a disconnect until the host has taken all of the reply's body. For a file or a large
 * reply, also makes `backend.close()` wait until then.
 */
function trackBody({ hooks }: Backend, reply: Reply, watcher: DisconnectWatcher): void {
  const { body, headers } = reply
  if (body === undefined) return watcher.stop()
  if (typeof body === 'string') {
    const size = Buffer.byteLength(body)
    if (size <= sliceBytes) return watcher.stop()
    headers['content-length'] = `${size}`
  }
  // A shutdown ends event streams, so it does not wait for their readers.
  const release = isEventStream(reply) ? undefined : hooks?.holdOpen()
  reply.body = paceBody(body, () => {
    watcher.stop()
    release?.()
  })
  watcher.onLeave(() => cancelBody(reply))
}

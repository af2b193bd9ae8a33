import type { IncomingMessage, Server } from 'node:http'
import type { Http2SecureServer } from 'node:http2'
import type { Duplex } from 'node:stream'
import type { MessageCodec } from '../../protocol/api/channel.js'
import { subprotocol } from '../../protocol/websocket/frames.js'
import type { Backend } from '../../server/index.js'
import { createPrefixStripper, type MountOptions } from '../mount.js'
import { errorReply } from '../replies.js'
import { createHandshake } from './handshake.js'
import { allowedCarriedHeaders, offeredSubprotocols, readOffer } from './subprotocols.js'
import { listenForUpgrades } from './upgrade-listener.js'

export interface WebSocketOptions extends MountOptions {
  /**
   * More headers that `$.connect` may send from a browser. List none that only a proxy should set.
   * Default: only Authorization and the tracing headers.
   */
  headers?: readonly string[]
  /** A binary encoding for clients that ask for it by name. Other clients use JSON. Default: none. */
  messageCodec?: MessageCodec
  /** Finds the caller's IP address behind a proxy. Default: the socket's peer. */
  address?(request: IncomingMessage): string | undefined
}

/** Watches for a disconnect while the backend decides on the upgrade, when nothing reads the socket. */
function watchSocket(socket: Duplex) {
  const leaveCallbacks: (() => void)[] = []
  const destroy = () => socket.destroy()
  const notify = () => leaveCallbacks.forEach((callback) => callback())
  socket.on('error', destroy).on('end', destroy).on('close', notify)
  return {
    onLeave(callback: () => void): void {
      if (socket.destroyed) callback()
      else leaveCallbacks.push(callback)
    },
    stop(): void {
      socket.off('error', destroy).off('end', destroy).off('close', notify)
    },
  }
}

/**
 * Serves the backend's channels on a Node server, and leaves other upgrades to other handlers.
 * Returns a function that stops accepting new sockets. `backend.close()` closes the open ones.
 *
 * An upgrade does not pass through Express, Fastify or Hono, so check a login in the backend's own
 * `middleware` or `guards`.
 *
 * @example
 * ```ts
 * import { createServer } from 'node:http'
 * import { nodeHandler } from 'shrpc/node'
 * import type { Backend } from 'shrpc/server'
 * import { attachWebSocket } from 'shrpc/ws'
 *
 * declare const backend: Backend
 *
 * const server = createServer(nodeHandler(backend)).listen(3000, '127.0.0.1')
 * attachWebSocket(server, backend)
 * ```
 */
export function attachWebSocket(
  server: Server | Http2SecureServer,
  backend: Backend,
  options: WebSocketOptions = {},
): () => void {
  const { messageCodec, address = (request) => request.socket.remoteAddress } = options
  const stripPrefix = createPrefixStripper(options)
  const allowedHeaders = allowedCarriedHeaders(options.headers)
  const completeHandshake = createHandshake(backend.limits.frame)

  function isForBackend(request: IncomingMessage): boolean {
    const url = stripPrefix(request.url!)
    if (url === undefined || request.method !== 'GET') return false
    if (request.headers.upgrade?.toLowerCase() !== 'websocket') return false
    return offeredSubprotocols(request).includes(subprotocol) || backend.hasChannel(url)
  }

  async function handleUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer) {
    const watcher = watchSocket(socket)
    const offer = readOffer(request, allowedHeaders, messageCodec)
    const reply = offer.problem
      ? errorReply(400, 'BAD_REQUEST', offer.problem)
      : await backend.handle({
          method: 'GET',
          url: stripPrefix(request.url!)!,
          headers: offer.headers,
          get address() {
            return address(request)
          },
          isSecure: 'encrypted' in socket,
          raw: request,
          onLeave: watcher.onLeave,
          upgrade: offer,
        })
    try {
      completeHandshake({ request, socket, head, offer, reply, onOpen: watcher.stop })
    } catch (error) {
      backend.hooks?.logError('[shrpc] A WebSocket upgrade could not be answered:', error)
      socket.destroy()
    }
  }

  backend.hooks?.expectWebSockets()
  return listenForUpgrades(server as Server, isForBackend, handleUpgrade)
}

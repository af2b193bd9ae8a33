import type { IncomingMessage, Server } from 'node:http'
import type { Http2SecureServer } from 'node:http2'
import type { Duplex } from 'node:stream'
import type { MessageCodec } from '../../protocol/api/channel.js'
import { subprotocol } from '../../protocol/websocket/frames.js'
import type { Backend } from '../../server/index.js'
import { mountAt, refusalReply, type MountOptions } from '../mount.js'
import { createHandshake } from './handshake.js'
import { carriedHeaders, offeredBy, readOffer } from './subprotocols.js'
import { listenForUpgrades } from './upgrade-listener.js'

export interface WebSocketOptions extends MountOptions {
  /**
   * More headers that a page's `$.connect` may send. List none that a proxy vouches for.
   * Default: only Authorization and the tracing headers.
   */
  headers?: readonly string[]
  /** For the clients that ask for it by name. The others still speak JSON. Default: none. */
  messageCodec?: MessageCodec
  /** Finds the caller's IP address behind a proxy. Default: the socket's peer. */
  address?(request: IncomingMessage): string | undefined
}

/** Watches a socket that nobody is reading yet. */
function watch(socket: Duplex) {
  const destroy = () => socket.destroy()
  const leavers: (() => void)[] = []
  const leave = () => leavers.forEach((it) => it())
  socket.on('error', destroy).on('end', destroy).on('close', leave)
  return {
    onLeave: (callback: () => void) =>
      void (socket.destroyed ? callback() : leavers.push(callback)),
    stop: () => void socket.off('error', destroy).off('end', destroy).off('close', leave),
  }
}

/**
 * Serves the backend's channels on a Node server, and leaves other upgrades to other handlers.
 * Gives a function that stops it taking new sockets. `backend.close()` closes the open ones.
 */
export function attachWebSocket(
  server: Server | Http2SecureServer,
  backend: Backend,
  options: WebSocketOptions = {},
): () => void {
  const { messageCodec, address = (request) => request.socket.remoteAddress } = options
  const unmount = mountAt(options)
  const allowed = carriedHeaders(options.headers)
  const handshake = createHandshake(backend.limits.frame)

  function wants(request: IncomingMessage): boolean {
    const url = unmount(request.url!)
    const isSocket = request.method === 'GET' && /^websocket$/i.test(request.headers.upgrade ?? '')
    if (url === undefined || !isSocket) return false
    return offeredBy(request).includes(subprotocol) || backend.hasChannel(url)
  }

  async function take(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { onLeave, stop } = watch(socket)
    const offer = readOffer(request, allowed, messageCodec)
    const reply = offer.problem
      ? refusalReply(400, 'BAD_REQUEST', offer.problem)
      : await backend.handle({
          method: 'GET',
          url: unmount(request.url!)!,
          headers: offer.headers,
          get address() {
            return address(request)
          },
          isSecure: 'encrypted' in socket,
          raw: request,
          onLeave,
          upgrade: offer,
        })
    handshake([request, socket, head], offer, reply, stop)
  }

  return listenForUpgrades(server as Server, wants, take)
}

// The state of the connection under a Node request, for HTTP/1 and HTTP/2 alike.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { Server, Socket } from 'node:net'

export type RawRequest = IncomingMessage | Http2ServerRequest
export type RawResponse = ServerResponse | Http2ServerResponse

export function isHttp2Request(request: RawRequest): request is Http2ServerRequest {
  return request.httpVersionMajor === 2 && 'stream' in request
}

/** Whether nothing more can be written to the response. */
export function isClosed(request: RawRequest, response: RawResponse): boolean {
  if (isHttp2Request(request)) return request.stream.closed || request.stream.destroyed
  return (response as ServerResponse).destroyed || request.socket?.destroyed === true
}

const socketListeners = new WeakMap<Socket, Set<() => void>>()

/**
 * Calls the listener when the socket closes, and returns a function that removes it. The socket gets
 * one listener of its own, however many requests are pipelined on it.
 */
export function onSocketClose(socket: Socket, listener: () => void): () => void {
  const listeners = socketListeners.get(socket) ?? new Set()
  if (!socketListeners.has(socket)) {
    socketListeners.set(socket, listeners)
    socket.once('close', createNotifier(listeners))
  }
  listeners.add(listener)
  return () => void listeners.delete(listener)
}

/** A function of its own, so that the socket's listener does not retain the first request. */
function createNotifier(listeners: Set<() => void>): () => void {
  return () => listeners.forEach((listener) => listener())
}

/** Calls the listener once, when the response is complete or its connection is lost. */
export function onClose(request: RawRequest, response: RawResponse, listener: () => void): void {
  if (isClosed(request, response)) return listener()
  if (response.socket || !request.socket) return void response.once('close', listener)

  // A pipelined response has no socket until its turn, and Node emits no `close` on it before then.
  const notifyOnce = () => {
    stopWatchingSocket()
    response.off('close', notifyOnce)
    listener()
  }
  const stopWatchingSocket = onSocketClose(request.socket, notifyOnce)
  response.on('close', notifyOnce)
}

const wasListening = Symbol('shrpc.wasListening')

type ServerSocket = Socket & { server?: Server & { [wasListening]?: true } }

/**
 * Whether `close()` was called on the request's server. A server that is handed its sockets never
 * listens, so only one that an earlier call of this function saw listening counts as stopped.
 */
export function hasStoppedListening(request: RawRequest): boolean {
  const server = (request.socket as ServerSocket | null)?.server
  if (!server) return false
  if (!server.listening) return server[wasListening] === true
  server[wasListening] = true
  return false
}

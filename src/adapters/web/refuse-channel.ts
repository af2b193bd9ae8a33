import { printControl, subprotocol } from '../../protocol/websocket/frames.js'
import type { Failure } from '../../protocol/values/wire-format.js'

declare const WebSocketPair: new () => Record<0 | 1, WebSocket & { accept(): void }>

const failure: Failure = {
  isOk: false,
  code: 'BAD_REQUEST',
  err: 'Channels are not served on workerd. Use a stream, or run the backend on Node.',
  status: 426,
}

/** Whether `$.connect` sent this request. */
export function isChannelRequest({ headers }: Request): boolean {
  if (headers.get('upgrade')?.toLowerCase() !== 'websocket') return false
  const offered = headers.get('sec-websocket-protocol')?.split(',') ?? []
  return offered.some((name) => name.trim() === subprotocol)
}

/**
 * Refuses a channel on workerd. A browser hides the reply to a rejected upgrade, so this opens the
 * socket, sends the error and closes.
 */
export function refuseChannel(): Response {
  const { 0: client, 1: server } = new WebSocketPair()
  server.accept()
  server.send(printControl({ failure }))
  server.close(4426, 'Channels are not served on workerd')
  const init = {
    status: 101,
    headers: { 'sec-websocket-protocol': subprotocol },
    webSocket: client,
  }
  return new Response(null, init)
}

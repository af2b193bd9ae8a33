// `#web-socket` in Node, which has no WebSocket before version 22, and none that sets headers.
// eslint-disable-next-line no-restricted-imports -- No browser bundle resolves to this file.
import { WebSocket as NodeSocket } from 'ws'
import type { OpenSocket } from './web-socket.js'

export const openSocket: OpenSocket = (url, protocols, headers, onRefused) => {
  const socket = new NodeSocket(url, protocols, { headers: Object.fromEntries(headers) })
  socket.on('unexpected-response', (_, { statusCode }) => onRefused(statusCode!))
  return socket as unknown as WebSocket
}

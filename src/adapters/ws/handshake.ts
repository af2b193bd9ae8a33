// Turns the backend's reply to an upgrade into an open WebSocket or an error.
import { STATUS_CODES, type IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import '../../protocol/require-in-bundles.js'
import { WebSocket, WebSocketServer } from 'ws'
import { truncateCloseReason, printControl } from '../../protocol/websocket/frames.js'
import type { SocketListener } from '../../protocol/websocket/socket.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { Reply } from '../../server/index.js'
import type { Offer } from './subprotocols.js'

/** `ws` closes on a bad frame with a code and no reason. This lets the backend supply one. */
class ExplainingSocket extends WebSocket {
  listener: SocketListener | undefined

  override close(code?: number, reason?: string | Buffer): void {
    if (code !== undefined && reason === undefined) this.listener?.onFault(code)
    super.close(code, reason)
  }
}

function printHeaders(headers: Reply['headers']): string[] {
  return Object.entries(headers).flatMap(([name, values]) =>
    [values].flat().map((value) => `${name}: ${value}`),
  )
}

function rejectOverHttp(socket: Duplex, { status, headers, body }: Reply): void {
  const text = Buffer.from(typeof body === 'string' ? body : '')
  const lines = printHeaders({
    ...headers,
    connection: 'close',
    'content-length': `${text.length}`,
  })
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`, ...lines, '\r\n'].join('\r\n')
  socket.end(Buffer.concat([Buffer.from(head, 'latin1'), text]), () => socket.destroy())
}

/** A browser hides the reply to a rejected upgrade, so this opens the socket, sends the error and closes. */
function rejectOverSocket(socket: WebSocket, { status, headers, body }: Reply): void {
  const retryAfter = Number(headers['retry-after']) || undefined
  const failure: Failure = { ...JSON.parse(body as string), status, retryAfter }
  socket.send(printControl({ failure }))
  socket.close(4000 + status, truncateCloseReason(`${failure.code}: ${failure.err}`))
}

function forwardEvents(socket: ExplainingSocket, listener: SocketListener): void {
  socket.listener = listener
  socket.on('message', (data: Buffer, isBinary) => listener.onFrame(isBinary ? data : `${data}`))
  socket.on('pong', () => listener.onPong())
  socket.on('close', () => listener.onClose())
}

const ignoredHeaderWarning = (name: string) =>
  `The header ${name} was ignored. To let it through, list it in attachWebSocket's \`headers\`.`

interface Handshake {
  request: IncomingMessage
  socket: Duplex
  /** The bytes that followed the request's headers. */
  head: Buffer
  offer: Offer
  reply: Reply
  /** Called just before the channel takes the socket over. */
  onOpen(): void
}

/** Returns the function that answers an upgrade as the backend's reply says. */
export function createHandshake(frameLimit: number) {
  const pending = new WeakMap<IncomingMessage, { offer: Offer; reply: Reply }>()
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    // `ws` reads it as a 32-bit integer.
    maxPayload: Math.min(Math.ceil(frameLimit), 2 ** 31 - 1),
    WebSocket: ExplainingSocket,
    handleProtocols: (_, request) => pending.get(request)!.offer.chosen ?? false,
  })
  server.on('headers', (lines, request) => {
    const { 'content-type': _, ...headers } = pending.get(request)!.reply.headers
    lines.push(...printHeaders(headers))
  })

  return ({ request, socket: raw, head, offer, reply, onOpen }: Handshake): void => {
    if (!reply.open && !offer.hasControl) return rejectOverHttp(raw, reply)
    pending.set(request, { offer, reply })
    server.handleUpgrade(request, raw, head, (socket) => {
      // Each error is followed by a close, which is what the channel acts on.
      socket.on('error', () => {})
      if (offer.hasControl && offer.ignored.length > 0) {
        socket.send(printControl({ log: offer.ignored.map(ignoredHeaderWarning) }))
      }
      if (!reply.open) return rejectOverSocket(socket, reply)
      onOpen()
      forwardEvents(socket, reply.open(socket))
    })
  }
}

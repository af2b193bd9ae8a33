// Turns the backend's reply to an upgrade into a socket or a refusal.
import { STATUS_CODES, type IncomingMessage } from 'node:http'
import type { Duplex } from 'node:stream'
import { WebSocket, WebSocketServer } from 'ws'
import { truncateCloseReason, printControl } from '../../protocol/websocket/frames.js'
import type { SocketListener } from '../../protocol/websocket/socket.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { Reply } from '../../server/index.js'
import type { Offer } from './subprotocols.js'

/** `ws` closes on a bad frame with a code and no reason. This lets the backend give one. */
class ExplainingSocket extends WebSocket {
  listener: SocketListener | undefined

  override close(code?: number, reason?: string | Buffer): void {
    if (code !== undefined && reason === undefined) this.listener?.onFault(code)
    super.close(code, reason)
  }
}

const printHeaders = (headers: Reply['headers']) =>
  Object.entries(headers).flatMap(([name, all]) => [all].flat().map((it) => `${name}: ${it}`))

function refuseOverHttp(socket: Duplex, { status, headers, body }: Reply): void {
  const text = Buffer.from(typeof body === 'string' ? body : '')
  const all = printHeaders({ ...headers, connection: 'close', 'content-length': `${text.length}` })
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ''}`, ...all, '\r\n'].join('\r\n')
  socket.end(Buffer.concat([Buffer.from(head, 'latin1'), text]), () => socket.destroy())
}

/** A page cannot read a refused upgrade, so `$` is let in just long enough to be told why. */
function refuseOverSocket(socket: WebSocket, { status, headers, body }: Reply): void {
  const retryAfter = Number(headers['retry-after']) || undefined
  const failure: Failure = { ...JSON.parse(body as string), status, retryAfter }
  socket.send(printControl({ failure }))
  socket.close(4000 + status, truncateCloseReason(`${failure.code}: ${failure.err}`))
}

function join(socket: ExplainingSocket, listener: SocketListener): void {
  socket.listener = listener
  socket.on('message', (data: Buffer, isBinary) => listener.onFrame(isBinary ? data : `${data}`))
  socket.on('pong', () => listener.onPong())
  socket.on('close', () => listener.onClose())
}

const ignoredNote = (name: string) =>
  `The header ${name} was ignored. To let it through, list it in attachWebSocket's \`headers\`.`

/** `onOpen` is called just before the channel takes the socket over. */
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

  return (
    [request, raw, head]: [IncomingMessage, Duplex, Buffer],
    offer: Offer,
    reply: Reply,
    onOpen: () => void,
  ): void => {
    if (!reply.open && !offer.hasControl) return refuseOverHttp(raw, reply)
    pending.set(request, { offer, reply })
    server.handleUpgrade(request, raw, head, (socket) => {
      // Each error is followed by a close, which is what the channel acts on.
      socket.on('error', () => {})
      if (offer.hasControl && offer.ignored.length > 0) {
        socket.send(printControl({ log: offer.ignored.map(ignoredNote) }))
      }
      if (!reply.open) return refuseOverSocket(socket, reply)
      onOpen()
      join(socket, reply.open(socket))
    })
  }
}

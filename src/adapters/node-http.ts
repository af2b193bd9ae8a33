// Between Node's request and response and the backend's records.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { BackendRequest, Reply, StreamedBody } from '../server/index.js'
import { dropRest } from './discard-body.js'

type Incoming = IncomingMessage & { body?: unknown; ip?: string }

function bodyOf(request: Incoming): BackendRequest['body'] {
  if (!request.readableEnded) return request
  // Another parser has read the stream, and waiting on it would hang.
  const { body, headers } = request
  if (body === undefined || headers['content-length'] === '0') return undefined
  return typeof body === 'string' || body instanceof Uint8Array ? body : { parsed: body }
}

export class NodeRequest implements BackendRequest {
  readonly method: string
  readonly headers: BackendRequest['headers']
  body: BackendRequest['body']
  private leavers: (() => void)[] | undefined = undefined

  constructor(
    readonly raw: Incoming,
    private readonly response: ServerResponse,
    readonly url: string,
  ) {
    this.method = raw.method!
    this.headers = raw.headers as BackendRequest['headers']
    this.body = bodyOf(raw)
  }

  get address(): string | undefined {
    return this.raw.ip ?? this.raw.socket.remoteAddress
  }

  get isSecure(): boolean {
    return 'encrypted' in this.raw.socket
  }

  onLeave(callback: () => void): void {
    const { response } = this
    if (response.writableEnded) return
    if (response.destroyed) return callback()
    // One listener serves all the calls of a batch.
    if (!this.leavers) {
      response.once('close', () => response.writableEnded || this.leavers!.forEach((it) => it()))
    }
    ;(this.leavers ??= []).push(callback)
  }
}

async function pump(body: StreamedBody, response: ServerResponse): Promise<void> {
  if (response.destroyed) return body.cancel()
  let wake: (() => void) | undefined
  const cancel = () => {
    wake?.()
    body.cancel()
  }
  // One lasting listener, because `compression` moves it to a stream where `off` cannot find it.
  response.on('drain', () => wake?.())
  response.once('close', cancel).flushHeaders()
  try {
    while (!response.destroyed) {
      const piece = await body.next()
      if (piece === undefined) return void response.off('close', cancel).end()
      if (!response.write(piece) && !response.destroyed)
        await new Promise<void>((it) => (wake = it))
    }
  } catch {
    // The backend has logged it. A cut connection tells the caller that the body is incomplete.
    response.destroy()
  }
}

export function writeReply(response: ServerResponse, { status, headers, body }: Reply): void {
  if (response.headersSent) return typeof body === 'object' ? body.cancel() : undefined
  const { req } = response
  if (!req.complete) dropRest(req, () => req.complete || req.socket.destroy())
  // Earlier middleware's cookies and Vary are kept.
  for (const name of ['set-cookie', 'vary']) {
    const earlier = headers[name] && response.getHeader(name)
    if (earlier) headers[name] = [earlier as string, headers[name]!].flat()
  }
  if (typeof body === 'object') return void pump(body, response.writeHead(status, headers))
  if (body === undefined) return void response.writeHead(status, headers).end()
  const size = Buffer.byteLength(body)
  headers['content-length'] = `${size}`
  // ASCII is written as Latin-1 by a plain copy. With a UTF-8 string, Node would recode the headers.
  response.writeHead(status, headers).end(size === body.length ? body : Buffer.from(body), 'latin1')
}

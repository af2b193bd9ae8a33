import type { ServerResponse } from 'node:http'
import type { Http2ServerRequest } from 'node:http2'
import { ShrError } from '../../protocol/errors.js'
import type { BackendRequest } from '../../server/index.js'
import {
  hasStoppedListening,
  isHttp2Request,
  onClose,
  type RawRequest,
  type RawResponse,
} from './connection.js'
import { Http2Body } from './http2-body.js'

/** Express and its body parsers add these properties. */
type ExpressRequest = RawRequest & { body?: unknown; ip?: string }

/** Returns the unread body, or what an earlier body parser made of it. */
function bodyOf(request: ExpressRequest): BackendRequest['body'] {
  if (!request.readableEnded) return request
  const { body, headers } = request
  if (headers['content-length'] === '0') return undefined
  if (typeof body === 'string' || body instanceof Uint8Array) return body
  if (body !== undefined) return { parsed: body }
  if (!request.readableDidRead) return undefined
  const message = 'Earlier middleware read the body, and left nothing in request.body'
  return { refused: new ShrError('BAD_REQUEST', message) }
}

function http2BodyOf(request: Http2ServerRequest): BackendRequest['body'] {
  const wasReadEarlier = request.readableEnded && !request.aborted
  return wasReadEarlier ? bodyOf(request) : new Http2Body(request)
}

/** Returns the headers as HTTP/1 has them: no pseudo-headers, and `:authority` as `host`. */
function http2HeadersOf(request: Http2ServerRequest): BackendRequest['headers'] {
  const ordinary = Object.entries(request.headers).filter(([name]) => !name.startsWith(':'))
  return { ...Object.fromEntries(ordinary), host: request.authority } as BackendRequest['headers']
}

/** Presents a `node:http` or `node:http2` request to the backend. */
export class NodeRequest implements BackendRequest {
  readonly method: string
  readonly headers: BackendRequest['headers']
  body: BackendRequest['body']
  /** Set once the backend has produced the whole reply. A later disconnect aborts nothing. */
  isAnswered = false
  private hasLeft = false
  private leaveCallbacks: (() => void)[] | undefined = undefined

  constructor(
    readonly raw: ExpressRequest,
    readonly response: RawResponse,
    readonly url: string,
  ) {
    this.method = raw.method!
    if (isHttp2Request(raw)) {
      this.headers = http2HeadersOf(raw)
      this.body = http2BodyOf(raw)
    } else {
      this.headers = raw.headers as BackendRequest['headers']
      this.body = bodyOf(raw)
    }
    // Records that the server is listening, in case it stops while this call runs.
    hasStoppedListening(raw)
  }

  get address(): string | undefined {
    return this.raw.ip ?? this.raw.socket.remoteAddress
  }

  get isSecure(): boolean {
    return 'encrypted' in this.raw.socket
  }

  get isDraining(): boolean {
    return hasStoppedListening(this.raw)
  }

  onLeave(callback: () => void): void {
    if (this.hasLeft) return callback()
    if (this.isAnswered) return
    // One listener on the response serves all the calls of a batch.
    if (this.leaveCallbacks) return void this.leaveCallbacks.push(callback)
    this.leaveCallbacks = [callback]
    onClose(this.raw, this.response, () => this.notifyIfUnanswered())
  }

  private notifyIfUnanswered(): void {
    // Other middleware may have answered. In HTTP/2, a cancelled response also counts as ended.
    const wasEnded = !isHttp2Request(this.raw) && (this.response as ServerResponse).writableEnded
    if (this.isAnswered || wasEnded) return
    this.hasLeft = true
    for (const callback of this.leaveCallbacks!) callback()
  }
}

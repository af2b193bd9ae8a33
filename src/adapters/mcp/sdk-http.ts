// Converts between the backend's plain records and the `Request` and `Response` that the SDK uses.
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { BackendRequest, Reply } from '../../server/index.js'

/** Returns a request with the protocol's headers and no body, which the backend has parsed already. */
export function toSdkRequest(request: BackendRequest, signal: AbortSignal): Request {
  const headers = new Headers()
  for (const [name, value] of Object.entries(request.headers)) {
    if (value !== undefined && /^(mcp-.*|accept|content-type)$/.test(name)) headers.set(name, value)
  }
  return new Request('http://localhost/', { method: 'POST', headers, signal })
}

/** The SDK's response, with its first chunk read ahead. */
export class SdkResponse {
  readonly firstChunk: Promise<Uint8Array | undefined>
  private readonly reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  private isFirstChunkTaken = false

  constructor(private readonly response: Response) {
    this.reader = response.body?.getReader()
    this.firstChunk = this.read()
  }

  private async read(): Promise<Uint8Array | undefined> {
    return (await this.reader?.read())?.value
  }

  private next(): Promise<Uint8Array | undefined> {
    if (this.isFirstChunkTaken) return this.read()
    this.isFirstChunkTaken = true
    return this.firstChunk
  }

  cancel(): void {
    this.reader?.cancel().catch(() => {})
  }

  private toReply(headers: ReplyHeaders, body: Reply['body']): Reply {
    for (const [name, value] of this.response.headers) {
      // The adapter manages the connection.
      if (name !== 'connection') headers[name] = value
    }
    return { status: this.response.status, headers, body }
  }

  async toWholeReply(headers: ReplyHeaders): Promise<Reply> {
    const chunks: Uint8Array[] = []
    for (let chunk = await this.next(); chunk; chunk = await this.next()) chunks.push(chunk)
    return this.toReply(headers, Buffer.concat(chunks).toString())
  }

  toStreamedReply(headers: ReplyHeaders, onCancel: () => void): Reply {
    return this.toReply(headers, {
      next: () => this.next(),
      cancel: () => {
        onCancel()
        this.cancel()
      },
    })
  }
}

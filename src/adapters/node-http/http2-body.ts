import type { Http2ServerRequest } from 'node:http2'
import { Readable } from 'node:stream'

/** Node's client cancels a request by ending its body, and only then resets the stream. */
const resetGraceMs = 50

/**
 * The body of an HTTP/2 request. Node ends the body of a cancelled request as if it were complete.
 * This stream fails instead, as in HTTP/1, so that no function runs on a part of its arguments.
 */
export class Http2Body extends Readable {
  private isReading = false

  constructor(private readonly request: Http2ServerRequest) {
    super()
    // A body that nobody reads has no other error listener.
    this.on('error', () => {})
    if (request.aborted) this.fail()
    else request.once('aborted', () => this.fail())
  }

  override _read(): void {
    const { request } = this
    if (!this.isReading) {
      this.isReading = true
      request.on('data', (chunk) => {
        if (!this.push(chunk)) request.pause()
      })
      request.once('end', () => this.end())
    }
    request.resume()
  }

  private end(): void {
    // Clients normally say in the headers frame that no body follows.
    const isSuspect = !this.request.readableDidRead && !this.request.stream.endAfterHeaders
    if (isSuspect) setTimeout(() => this.push(null), resetGraceMs)
    else this.push(null)
  }

  private fail(): void {
    this.destroy(new Error('The request was cancelled'))
  }
}

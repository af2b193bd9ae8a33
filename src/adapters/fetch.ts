import { Readable } from 'node:stream'
import { toWebResponse } from '../protocol/http/web-response.js'
import type { Backend } from '../server/index.js'
import { dropRest } from './discard-body.js'
import { mountAt, outsideMount, type MountOptions } from './mount.js'

export interface FetchHandlerOptions extends MountOptions {
  /** Finds the caller's IP address, which a web `Request` does not hold. Default: none. */
  address?(request: Request): string | undefined
}

/** Never cancels the stream: that would cut the connection before a refusal could be sent. */
async function* chunksOf(body: ReadableStream<Uint8Array>) {
  const reader = body.getReader()
  for (let read = await reader.read(); !read.done; read = await reader.read()) yield read.value
}

/** A web `Request` handler, for Hono, Next.js, Bun, Deno and the like. */
export function fetchHandler(backend: Backend, options?: FetchHandlerOptions) {
  const unmount = mountAt(options)
  return async (request: Request): Promise<Response> => {
    const { pathname, search, host, protocol } = new URL(request.url)
    const url = unmount(pathname + search)
    if (url === undefined) return toWebResponse(outsideMount())
    if (request.bodyUsed) throw new TypeError('The body was read before it reached fetchHandler')
    const { method, signal } = request
    const body = request.body
      ? Readable.from(chunksOf(request.body), { objectMode: false })
      : undefined
    const reply = await backend.handle({
      method,
      url,
      headers: { host, ...Object.fromEntries(request.headers) },
      body,
      address: options?.address?.(request),
      isSecure: protocol === 'https:',
      raw: request,
      onLeave: (callback) =>
        signal.aborted ? callback() : signal.addEventListener('abort', callback, { once: true }),
    })
    if (body?.readable) dropRest(body, () => body.destroy())
    const streamed = reply.body
    if (typeof streamed === 'object') {
      if (signal.aborted) streamed.cancel()
      else signal.addEventListener('abort', () => streamed.cancel(), { once: true })
    }
    return toWebResponse(reply)
  }
}

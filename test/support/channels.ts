import { once } from 'node:events'
import type { BackendOptions } from 'shrpc/server'
import { attachWebSocket, type WebSocketOptions } from 'shrpc/ws'
import { WebSocket, type ClientOptions } from 'ws'
import { serve } from './serve.js'

/** As `serve`, with WebSockets. `sockets` holds the backend's end of each open one. */
export async function serveChannels(options: BackendOptions, socketOptions?: WebSocketOptions) {
  const served = await serve(options)
  const sockets = new Set<import('node:net').Socket>()
  served.server.on('connection', (socket) =>
    sockets.add(socket.on('close', () => sockets.delete(socket))),
  )
  const detach = attachWebSocket(served.server, served.backend, socketOptions)
  const cut = () => sockets.forEach((socket) => socket.destroy())
  return {
    ...served,
    sockets,
    detach,
    /** Drops every connection, as a failing network does. */
    cut,
    /** Opens a plain WebSocket, with no shrpc client. */
    plain: (path: string, protocols: string[] = [], more?: ClientOptions) =>
      plainSocket(served.url.replace('http', 'ws') + path, protocols, more),
    async close() {
      await served.backend.close({ deadline: 100 })
      cut()
      await served.close()
    },
  }
}

export function plainSocket(url: string, protocols: string[] = [], options?: ClientOptions) {
  const socket = new WebSocket(url, protocols, options).on('error', () => {})
  const frames: (string | Buffer)[] = []
  socket.on('message', (data: Buffer, isBinary) => frames.push(isBinary ? data : `${data}`))
  const opened = once(socket, 'open')
  opened.catch(() => {})
  return {
    socket,
    frames,
    opened,
    closed: new Promise<[number, string]>((resolve) =>
      socket.on('close', (code, reason) => resolve([code, `${reason}`])),
    ),
    /** The HTTP reply to an upgrade that is refused. */
    async refusal() {
      const [, response] = await once(socket, 'unexpected-response')
      const text = Buffer.concat(await response.toArray()).toString()
      socket.terminate()
      return { status: response.statusCode, body: JSON.parse(text) }
    },
  }
}

/** Reads `count` values and leaves the loop, or reads to the end. */
export async function collect<T>(values: AsyncIterable<T>, count = Infinity): Promise<T[]> {
  const all: T[] = []
  for await (const value of values) if (all.push(value) >= count) break
  return all
}

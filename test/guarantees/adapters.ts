// Every server that a backend can run in. To hold another to all the guarantees, add a row.
import { nodeHandler } from 'shrpc/node'
import type { Backend } from 'shrpc/server'
import { attachWebSocket } from 'shrpc/ws'
import { behindHttp2 } from '../adapters/http2-bridge.js'
import { hosts } from '../support/hosts.js'
import { listen } from '../support/serve.js'

export interface Server {
  /** Where the backend is mounted. */
  url: string
  /** A `fetch` that speaks this server's protocol. */
  fetch: typeof fetch
  /** Drops every open connection, as a failing network does. */
  cut(): void
  close(): Promise<void>
}

export interface Adapter {
  serve(backend: Backend): Promise<Server>
  /** Ways in that this adapter does not offer, each with the reason. */
  lacks?: Record<string, string>
}

function overHttp1(createListener): Adapter {
  return {
    async serve(backend) {
      const { server, origin, close } = await listen(await createListener(backend))
      const sockets = new Set<import('node:net').Socket>()
      server.on('connection', (socket) => sockets.add(socket))
      attachWebSocket(server, backend)
      const cut = () => sockets.forEach((socket) => socket.destroy())
      return {
        url: `${origin}/api`,
        fetch,
        cut,
        close() {
          cut()
          return close()
        },
      }
    },
  }
}

export const adapters: Record<string, Adapter> = {
  'node:http': overHttp1(hosts['node:http']),
  // Requests reach it through an HTTP/1 proxy. Channels upgrade on that side, as with `allowHTTP1`.
  'node:http2': overHttp1((backend) => behindHttp2(nodeHandler(backend))),
  'Express 4': overHttp1(hosts['Express 4']),
  'Express 5': overHttp1(hosts['Express 5']),
  Hono: overHttp1(hosts.Hono),
  Fastify: overHttp1(hosts.Fastify),
}

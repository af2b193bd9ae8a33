// The backend's half of the app. It uses Redis when REDIS_URL is set.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { nodeHandler } from 'shrpc/node'
import { redisStore } from 'shrpc/redis'
import { createBackend, rateLimit } from 'shrpc/server'
import { attachWebSocket } from 'shrpc/ws'
import { functions } from './share/index.js'

const { REDIS_URL } = process.env

const backend = createBackend({
  functions,
  store: REDIS_URL ? redisStore(REDIS_URL) : undefined,
  guards: { member: (call) => call.headers.authorization === 'Bearer member' },
  middleware: [rateLimit({ limit: 3, window: 3_600_000, key: (call) => call.cookies.limited })],
  dev: false,
})

const server = createServer(nodeHandler(backend)).listen(0, '127.0.0.1', () => {
  console.log(`Serving http://127.0.0.1:${(server.address() as AddressInfo).port}/api`)
})
attachWebSocket(server, backend)

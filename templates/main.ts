import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { nodeHandler } from 'shrpc/node'
import { attachWebSocket } from 'shrpc/ws'
import backend from './backend.js'

const server = createServer(nodeHandler(backend))
attachWebSocket(server, backend)

server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo
  console.log(`Serving http://127.0.0.1:${port}/api`)
})

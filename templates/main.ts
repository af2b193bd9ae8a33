import { createServer } from 'node:http'
import { nodeHandler } from 'shrpc/node'
import backend from './backend.js'

const port = Number(process.env.PORT ?? 3000)

createServer(nodeHandler(backend)).listen(port, '127.0.0.1', () => {
  console.log(`Serving http://127.0.0.1:${port}/api`)
})

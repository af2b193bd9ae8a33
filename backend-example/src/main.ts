import express from 'express'
import type { AddressInfo } from 'node:net'
import { docsHandler } from 'shrpc/docs'
import { expressMiddleware } from 'shrpc/express'
import { mcp } from 'shrpc/mcp'
import { attachWebSocket } from 'shrpc/ws'
import { backend } from './backend.js'
import { projectPath } from './paths.js'

const documents = {
  openapi: projectPath('api/openapi.json'),
  asyncapi: projectPath('api/asyncapi.json'),
}

const server = express()
  .use('/api', expressMiddleware(backend))
  .use('/mcp', expressMiddleware(mcp(backend, { name: 'task-board', version: '1.0.0' })))
  .use('/docs', docsHandler(documents))
  .use(express.static(projectPath('../frontend-example/dist')))
  .listen(Number(process.env.BACKEND_PORT ?? 3000), '127.0.0.1', (error) => {
    if (error) throw error
    console.log(`Backend on port ${(server.address() as AddressInfo).port}`)
  })
attachWebSocket(server, backend)

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.on(signal, () => backend.close({ deadline: 2000 }).finally(() => process.exit()))
}

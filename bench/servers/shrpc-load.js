// For large payloads, uploads and open streams. Only the size limits are raised.
import { createServer } from 'node:http'
import { nodeHandler } from 'shrpc/node'
import { createBackend } from 'shrpc/server'
import { attachWebSocket } from 'shrpc/ws'
import { functions } from '../.work/share/index.ts'
import { listen } from './listen.js'

const backend = createBackend({
  functions,
  perCall: ['User'],
  limits: { upload: 2 ** 31 },
  logger: { log() {}, error() {} },
})
attachWebSocket(listen(createServer(nodeHandler(backend))), backend)

import { fetchHandler } from 'shrpc/fetch'
import { plain } from './shrpc-backends.js'

const { port } = globalThis.Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch: fetchHandler(plain),
})
process.send({ port })

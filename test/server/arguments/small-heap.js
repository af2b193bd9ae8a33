// Runs a share folder's backend in a child process with a 256 MB heap. Frames and URLs may be as
// large as bodies there.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { build } from 'esbuild'

const program = `
  import 'reflect-metadata'
  import { createServer } from 'node:http'
  import { nodeHandler } from 'shrpc/node'
  import { createBackend } from 'shrpc/server'
  import { attachWebSocket } from 'shrpc/ws'
  import { functions } from './share/index.ts'
  const size = 4 * 1024 * 1024
  const backend = createBackend({ functions, limits: { frame: size } })
  const server = createServer({ maxHeaderSize: size }, nodeHandler(backend))
  attachWebSocket(server, backend)
  server.listen(0, '127.0.0.1', () => process.send(server.address().port))
  process.on('message', () => process.send(process.cpuUsage()))
  process.on('disconnect', () => process.exit())`

/** `root` is a built project whose share folder is `share`. */
export async function startSmallBackend(root) {
  const outfile = join(root, 'small-heap.mjs')
  const stdin = { contents: program, resolveDir: root }
  await build({ stdin, outfile, bundle: true, packages: 'external', format: 'esm' })
  const child = fork(outfile, { execArgv: ['--max-old-space-size=256'] })
  const [port] = await once(child, 'message')

  return {
    url: `http://127.0.0.1:${port}/api`,
    /** Returns `ok`, or the code and message of the last error in the reply. */
    async send({ path, body, headers }) {
      const response = await fetch(`http://127.0.0.1:${port}/api${path}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json', connection: 'close', ...headers },
        body,
      })
      const text = await response.text()
      if (path !== '/' && response.ok) return 'ok'
      const failure = [JSON.parse(text)].flat().findLast((envelope) => !envelope.isOk)
      return failure ? `${failure.code}: ${failure.err.slice(0, 200)}` : 'ok'
    },
    async cpuSeconds() {
      child.send('cpu')
      const [{ user, system }] = await once(child, 'message')
      return (user + system) / 1e6
    },
    isRunning: () => child.connected,
    stop: () => child.kill(),
  }
}

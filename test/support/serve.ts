import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { createClient } from 'shrpc/client'
import { nodeHandler } from 'shrpc/node'
import { createBackend, type BackendOptions } from 'shrpc/server'
import { container } from 'tsyringe'

/** Any request listener, on a free loopback port. */
export async function listen(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  // On a slow machine, the default five seconds can run out just as a test reuses the connection.
  server.keepAliveTimeout = 300_000
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  return {
    server,
    port,
    origin: `http://127.0.0.1:${port}`,
    async close() {
      server.closeAllConnections()
      await new Promise((resolve) => server.close(resolve))
    },
  }
}

/** A logger that keeps what it is given. */
export function recordingLogger() {
  const lines: string[] = []
  const errors: unknown[][] = []
  return {
    lines,
    errors,
    log: (line) => void lines.push(line),
    error: (...parts) => void errors.push(parts),
  }
}

/** Posts JSON, or text as it is, as curl would. */
export async function post(url: string, body: unknown, headers: Record<string, string> = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  })
  const text = await response.text()
  return { status: response.status, headers: response.headers, text, body: JSON.parse(text) }
}

/** A real backend behind `nodeHandler`, with its own container, and a `$` that points at it. */
export async function serve(options: BackendOptions) {
  const logger = recordingLogger()
  const backend = createBackend({ container: container.createChildContainer(), logger, ...options })
  const listening = await listen(nodeHandler(backend))
  const url = `${listening.origin}/api`
  return {
    ...listening,
    backend,
    logger,
    url,
    $: createClient({ url }),
    post: (path: string, body: unknown, headers?: Record<string, string>) =>
      post(url + path, body, headers),
  }
}

// Serves the dev backend's `@tool` functions at /mcp, as the production entry would.
import type { IncomingMessage } from 'node:http'
import type { ViteDevServer } from 'vite'
import { importAdapter } from './import-adapter.js'

interface Backend {
  hooks?: { createToolGateway?(): { tools: unknown[] } }
}

/** A framework's own route, a proxy rule and a page of that name all keep the path. */
function isMcpRequest({ config }: ViteDevServer, { url, headers }: IncomingMessage): boolean {
  if (!/^\/mcp\/?($|\?)/.test(url!) || config.appType === 'custom') return false
  return !config.server.proxy?.['/mcp'] && !headers.accept?.includes('text/html')
}

async function createHandler(backend: Backend | undefined) {
  if (!backend?.hooks?.createToolGateway?.().tools.length) return undefined
  const { mcp } = await importAdapter('mcp').catch((cause) => {
    const message = 'Tools need the MCP SDK. Run: npm install @modelcontextprotocol/server'
    throw new Error(message, { cause })
  })
  const { nodeHandler } = await importAdapter('node')
  return nodeHandler(mcp(backend, { name: 'shrpc-dev', version: '0.0.0' }), { prefix: '/mcp' })
}

/** `currentBackend` waits for any rebuild. */
export function serveTools(server: ViteDevServer, currentBackend: () => Promise<unknown>): void {
  server.middlewares.use((request, response, next) => {
    if (!isMcpRequest(server, request)) return next()
    currentBackend()
      .then((backend) => createHandler(backend as Backend | undefined))
      .then((handle) => (handle ? handle(request, response) : next()))
      .catch(next)
  })
}

import type { Backend } from '../../server/index.js'
import { McpExchange } from './exchange.js'
import { refusalReply } from './http-replies.js'
import type { McpOptions } from './options.js'

export type { McpOptions }

/**
 * Offers the backend's `@tool` functions to AI agents, over the Model Context Protocol. Mount the
 * result with any adapter, as you would the backend. It needs `@modelcontextprotocol/server`.
 *
 * @example
 * ```ts
 * import express from 'express'
 * import { expressMiddleware } from 'shrpc/express'
 * import { mcp } from 'shrpc/mcp'
 * import type { Backend } from 'shrpc/server'
 *
 * declare const backend: Backend
 *
 * express()
 *   .use('/mcp', expressMiddleware(mcp(backend, { name: 'shop', version: '1.0.0' })))
 *   .listen(3000, '127.0.0.1')
 * ```
 */
export function mcp(backend: Backend, options: McpOptions): Backend {
  if (typeof options?.name !== 'string' || typeof options.version !== 'string') {
    throw new TypeError("mcp needs a name and a version, as in { name: 'shop', version: '1.0.0' }")
  }
  const gateway = backend.hooks?.createToolGateway()
  if (!gateway) throw new TypeError('mcp takes what createBackend returns')
  return {
    ...backend,
    handle: (request) => new McpExchange(backend, gateway, options, request).answer(),
    reject: (_request, error) => refusalReply(error, {}),
    hasChannel: () => false,
  }
}

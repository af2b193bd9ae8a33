import type { IncomingMessage, ServerResponse } from 'node:http'
import { ShrError } from '../protocol/errors.js'
import type { Backend } from '../server/index.js'
import { NodeRequest } from './node-http/request.js'
import { writeReply } from './node-http/write-reply.js'
import { errorReply } from './replies.js'

type Handler = (request: IncomingMessage, response: ServerResponse) => void

/** What `express.json()` passes on when it refuses a body. */
interface ParserError {
  type?: string
  message?: string
  limit?: number
}

function toShrError(error: ParserError | undefined): ShrError | undefined {
  if (error?.type === 'entity.parse.failed') {
    // In its default strict mode, the parser also rejects JSON such as `5` or `null`.
    const remedy = 'Send the arguments as a JSON array, or as an object keyed by parameter name'
    return new ShrError('BAD_REQUEST', `The body is not valid JSON: ${error.message}. ${remedy}`)
  }
  if (error?.type === 'entity.too.large') {
    const message = `The body is over the ${error.limit} bytes that a parser mounted before shrpc allows`
    return new ShrError('TOO_LARGE', message, { status: 413 })
  }
  return undefined
}

/**
 * Returns middleware for Express 4 or 5 that answers every path under its mount point. It needs no
 * body parser. Express never sees a channel's WebSocket upgrade, so check a login in the backend's
 * own `middleware` or `guards`.
 *
 * @example
 * ```ts
 * import express from 'express'
 * import { expressMiddleware } from 'shrpc/express'
 * import type { Backend } from 'shrpc/server'
 *
 * declare const backend: Backend
 *
 * express().use('/api', expressMiddleware(backend)).listen(3000, '127.0.0.1')
 * ```
 */
export function expressMiddleware(backend: Backend): Handler {
  const serve: Handler = (request, response) => {
    const backendRequest = new NodeRequest(request, response, request.url!)
    void backend.handle(backendRequest).then((reply) => writeReply(backend, backendRequest, reply))
  }

  // Answers a body parser's error in shrpc's JSON format. It must never run a function: after an
  // error Express skips all ordinary middleware, the application's authentication included.
  const rejectParserError = (
    error: ParserError,
    request: IncomingMessage,
    response: ServerResponse,
    next: (error: unknown) => void,
  ) => {
    const rejection = toShrError(error)
    if (!rejection) return next(error)
    const backendRequest = new NodeRequest(request, response, request.url!)
    // An application's own wrapper around a backend has only the public methods.
    const reply =
      backend.reject?.(backendRequest, rejection) ??
      errorReply(rejection.status, rejection.code, rejection.message)
    writeReply(backend, backendRequest, reply)
  }

  // Express treats whatever has `handle` and `set` as a sub-application, and tells it where it is
  // mounted. That lets the error handler be mounted at the same path.
  const middleware = Object.assign(serve, {
    handle: serve,
    set() {},
    mountpath: '/',
    emit(_event: 'mount', app: { use(path: string, handler: typeof rejectParserError): void }) {
      app.use(middleware.mountpath, rejectParserError)
    },
  })
  return middleware
}

import type { IncomingMessage, ServerResponse } from 'node:http'
import { ShrError } from '../protocol/error.js'
import type { Backend, BackendRequest } from '../server/index.js'
import { NodeRequest, writeReply } from './node-exchange.js'

type Handler = (request: IncomingMessage, response: ServerResponse) => void

/** What `express.json()` passes on when it refuses a body. */
interface ParserError {
  type?: string
  body?: string
  limit?: number
}

/** Serves the functions under the path that it is mounted at, in Express 4 or 5. */
export function expressMiddleware(backend: Backend): Handler {
  const serve = (
    request: IncomingMessage,
    response: ServerResponse,
    body?: BackendRequest['body'],
  ) => {
    const record = new NodeRequest(request, response, request.url!)
    if (body !== undefined) record.body = body
    void backend.handle(record).then((reply) => writeReply(response, reply))
  }

  const afterParser = (
    error: ParserError,
    request: IncomingMessage,
    response: ServerResponse,
    next: (error: unknown) => void,
  ) => {
    if (error?.type === 'entity.parse.failed') return serve(request, response, error.body ?? '')
    if (error?.type !== 'entity.too.large') return next(error)
    const message = `The body is over the ${error.limit} bytes that a parser mounted before shrpc allows`
    serve(request, response, { refused: new ShrError('TOO_LARGE', message, { status: 413 }) })
  }

  // Express skips plain middleware after an earlier `express.json()` fails, and answers in HTML.
  // It tells whatever has `handle` and `set` where it is mounted, so an error handler can follow.
  const handle: Handler = (request, response) => serve(request, response)
  const middleware = Object.assign(handle, {
    handle,
    set() {},
    mountpath: '/',
    emit(_event: 'mount', app: { use(path: string, handler: typeof afterParser): void }) {
      app.use(middleware.mountpath, afterParser)
    },
  })
  return middleware
}

import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Backend } from '../server/index.js'
import { refusalReply } from './mount.js'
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
  const serve = (request: IncomingMessage, response: ServerResponse, text?: string) => {
    const record = new NodeRequest(request, response, request.url!)
    if (text !== undefined) record.body = text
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
    writeReply(response, refusalReply(413, 'TOO_LARGE', message))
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

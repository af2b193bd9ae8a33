// What OpenAPI can say of a function that takes a `Request` or a `FormData`, or returns a `Response`.
import type { Operation } from './operations.js'

interface Described {
  description?: string
  content?: Record<string, unknown>
}

const anyBody = { '*/*': { schema: { type: 'string', format: 'binary' } } }
const anyForm = { schema: { type: 'object', additionalProperties: true } }

/** `declared` is the body as the function's other parameters describe it. */
export function withRawBody({ fn, method }: Operation, declared: Described | undefined) {
  if (!fn.rawBody || method === 'GET') return declared
  if (fn.rawBody.type === 'Request') {
    if (declared || method === 'DELETE') return declared
    return { description: 'The function reads the body itself.', content: anyBody }
  }
  const { 'application/json': fields = anyForm, ...multipart } = declared?.content ?? {}
  const forms = { 'multipart/form-data': fields, 'application/x-www-form-urlencoded': fields }
  return { ...declared, content: 'multipart/form-data' in multipart ? multipart : forms }
}

/** A `Response` may have any status and any media type, so every listed response allows any body too. */
export function withWebResponse({ fn }: Operation, responses: Record<string, Described>) {
  if (!fn.returnsResponse) return responses
  const own = 'A response that the function builds itself.'
  const all = {
    [fn.status ?? 200]: { description: own },
    ...responses,
    default: { ...responses.default, description: `${own} Or any other failure.` },
  }
  const entries = Object.entries<Described>(all).map(([status, response]) => {
    const hasNoBody = ['204', '205', '304'].includes(status)
    return [
      status,
      hasNoBody ? response : { ...response, content: { ...response.content, '*/*': {} } },
    ]
  })
  return Object.fromEntries(entries) as typeof responses
}

// Reads a request's body as its method and media type say, and returns the call's checked arguments.
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { badRequest } from '../errors.js'
import type { InUrl } from './bind-inputs.js'
import { decodeBody, decodeForm } from './decode-body.js'
import { firstValue } from './fields/field-names.js'
import { readFileBody, takesOneFile } from './body/file-body.js'
import { isFormType, isMultipartType, readForm } from './body/form-body.js'
import { isJsonType, parseJson, readJson } from './body/json-body.js'
import { readWithRawBody } from './body/raw-body.js'

/** Whether a GET, a HEAD or a DELETE, which seldom have a body, may have arguments in one. */
function hasUnusualBody({ request, headers, entry, replyHeaders }: CallScope, inUrl?: InUrl) {
  const isAllInPath = entry.params.every(({ name }) => inUrl?.pathParams?.has(name))
  if (isAllInPath || inUrl?.exact || request.upgrade) return false
  const length = headers['content-length']
  const isDeclared = Number(length) > 0 || headers['transfer-encoding'] !== undefined
  // In HTTP/2, a body needs neither header.
  if (request.method === 'DELETE') {
    return isDeclared || (length === undefined && isJsonType(headers['content-type']))
  }
  if (!isDeclared) return false
  // Two bytes can only be `{}` or `[]`.
  if (request.body === undefined && Number(length) > 2) {
    throw badRequest('This server discards the body of a GET. Send the arguments in the query')
  }
  // Caches go by the URL alone.
  replyHeaders['cache-control'] = 'no-store'
  return true
}

export function readArguments(call: CallScope, inUrl?: InUrl): unknown[] | Promise<unknown[]> {
  const { request } = call
  const { method } = request
  const sources = inUrl && { inUrl }
  if (call.entry.rawBody) return readWithRawBody(call, call.entry.rawBody, inUrl)
  const listed = request.upgrade && firstValue(inUrl?.query, '@args')
  if (typeof listed === 'string') {
    return decodeBody(call, parseJson(listed, '@args', call.settings.limits), sources)
  }
  const expectsBody = method === 'POST' || method === 'PUT' || method === 'PATCH'
  if (!expectsBody && !hasUnusualBody(call, inUrl)) return decodeBody(call, undefined, sources)
  const type = request.headers['content-type']
  const bodyParam = inUrl?.bodyParam
  if (bodyParam !== undefined && !isMultipartType(type) && takesOneFile(call.entry, bodyParam)) {
    return readFileBody(call, bodyParam).then((file) => decodeBody(call, file, sources))
  }
  if (type !== 'application/json' && isFormType(type)) {
    return readForm(call).then((fields) => decodeForm(call, fields, inUrl))
  }
  // The body's `end` event fires outside the call's async context, which a custom codec may need.
  return readJson(request, call.settings.limits, (body) =>
    call.entry.codecs
      ? currentCall.run(call, decodeBody, call, body, sources)
      : decodeBody(call, body, sources),
  )
}

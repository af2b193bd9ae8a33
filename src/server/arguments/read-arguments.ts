// Reads a request's body as its method and media type say, and returns the call's checked arguments.
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { badRequest } from '../errors.js'
import type { InUrl } from './bind-inputs.js'
import { decodeArguments, type OtherSources } from './decode-arguments.js'
import { firstValue, type Field } from './fields/field-names.js'
import { addTo } from './fields/read-fields.js'
import { isFormType, readForm, readJsonFiles, withoutEmptyFiles } from './form-body.js'
import { isJsonType, parseJson, readJson } from './json-body.js'
import type { Parts } from './multipart-upload.js'

function decodeBody(call: CallScope, body: unknown, sources?: OtherSources): unknown[] {
  const bodyParam = sources?.inUrl?.bodyParam
  if (body === undefined) return decodeArguments(call, [], undefined, sources)
  if (bodyParam !== undefined) {
    return decodeArguments(call, { [bodyParam]: body }, undefined, sources)
  }
  if (typeof body === 'object' && body !== null && '@args' in body) {
    const { '@args': args, '@revive': marks } = body as Record<string, unknown>
    return decodeArguments(call, args, marks, sources)
  }
  return decodeArguments(call, body, undefined, sources)
}

async function decodeForm(call: CallScope, fields: Field[], inUrl?: InUrl): Promise<unknown[]> {
  const form = withoutEmptyFiles(await readJsonFiles(call, fields))
  const json = firstValue(fields, '@args')
  if (json === undefined) return decodeBody(call, undefined, { inUrl, form })
  if (typeof json === 'object') throw badRequest('Send the part @args as text, not as a file')
  const parts: Parts = new Map()
  for (const [name, value] of fields) addTo(parts, name, value)
  const body = parseJson(json, 'The part @args', call.settings.limits)
  return decodeBody(call, body, { inUrl, form, parts })
}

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
  const listed = request.upgrade && firstValue(inUrl?.query, '@args')
  if (typeof listed === 'string') {
    return decodeBody(call, parseJson(listed, '@args', call.settings.limits), sources)
  }
  const expectsBody = method === 'POST' || method === 'PUT' || method === 'PATCH'
  if (!expectsBody && !hasUnusualBody(call, inUrl)) return decodeBody(call, undefined, sources)
  const type = request.headers['content-type']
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

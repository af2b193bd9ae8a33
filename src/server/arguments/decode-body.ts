// Finds the arguments in a body that has been parsed, as JSON or as a form, and checks them.
import type { CallScope } from '../call/call-scope.js'
import { badRequest } from '../errors.js'
import type { InUrl } from './bind-inputs.js'
import { decodeArguments, type OtherSources } from './decode-arguments.js'
import { firstValue, type Field } from './fields/field-names.js'
import { addTo } from './fields/read-fields.js'
import { readJsonFiles, withoutEmptyFiles } from './body/form-body.js'
import { parseJson } from './body/json-body.js'
import type { Parts } from './body/multipart-upload.js'

export function decodeBody(call: CallScope, body: unknown, sources?: OtherSources): unknown[] {
  const bodyParam = sources?.inUrl?.bodyParam
  // axios sends `null` for `post(url, null)` once its default content type is JSON.
  const isEmptyRest = body === null && sources?.inUrl?.isRest && bodyParam === undefined
  if (body === undefined || isEmptyRest) return decodeArguments(call, [], undefined, sources)
  if (bodyParam !== undefined) {
    return decodeArguments(call, { [bodyParam]: body }, undefined, sources)
  }
  if (typeof body === 'object' && body !== null && '@args' in body) {
    const { '@args': args, '@revive': marks } = body as Record<string, unknown>
    return decodeArguments(call, args, marks, sources)
  }
  return decodeArguments(call, body, undefined, sources)
}

export async function decodeForm(
  call: CallScope,
  fields: Field[],
  inUrl?: InUrl,
): Promise<unknown[]> {
  const form = withoutEmptyFiles(await readJsonFiles(call, fields))
  const json = firstValue(fields, '@args')
  if (json === undefined) return decodeBody(call, undefined, { inUrl, form })
  if (typeof json === 'object') throw badRequest('Send the part @args as text, not as a file')
  const parts: Parts = new Map()
  for (const [name, value] of fields) addTo(parts, name, value)
  const body = parseJson(json, 'The part @args', call.settings.limits)
  // Beside a `FormData`, the other fields are its own.
  return decodeBody(call, body, { inUrl, form: call.entry.rawBody ? [] : form, parts })
}

import type { Problem } from '../../protocol/errors.js'
import type { UrlArguments } from '../../protocol/http/reply.js'
import { isRefusal, type Parameter } from '../../protocol/function-table.js'
import { applyMarks } from './apply-marks.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { parseJson, readJson } from './json-body.js'
import { readMultipart, type Parts } from './multipart-upload.js'
import { badRequest, invalidArguments } from '../errors.js'
import { decodeTexts, type Texts } from './text-arguments.js'

/** The arguments that are in the URL. */
export interface InUrl {
  texts: Texts
  exact?: UrlArguments
}

/** More would overflow the stack when they are spread into the call. */
const mostArguments = 10_000

const tooMany = (most: number): Problem => ({
  path: 'arguments',
  rule: 'maxItems',
  message: `must be at most ${most}`,
})

/** Checks the arguments in `given` (a list, or an object by name) and in the URL or the form. */
export function decodeArguments(
  call: CallScope,
  given: unknown,
  marks: unknown,
  inUrl?: InUrl,
  parts?: Parts,
): unknown[] {
  const { entry } = call
  const { limits } = call.settings
  const reading = { entry, limits, parts }
  if (typeof given !== 'object' || given === null) {
    throw badRequest('Send the arguments as a JSON array, or as an object keyed by parameter name')
  }
  if (typeof marks === 'string' || Array.isArray(marks)) throw badRequest('The marks are malformed')
  applyMarks(given, marks, reading, 1)

  const list = Array.isArray(given) ? (given as unknown[]) : undefined
  let position = 0
  const take = ({ name, rest }: Parameter): unknown => {
    if (!list) {
      return Object.hasOwn(given, name) ? given[name as never] : rest ? [] : undefined
    }
    return rest ? list.slice(position, (position = Infinity)) : list[position++]
  }

  const args: unknown[] = []
  let problems: Problem[] | undefined
  for (const param of entry.params) {
    const inText = inUrl?.texts.get(param.name)
    const texts = inText ?? parts?.get(param.name)
    const value = texts
      ? decodeTexts(param, texts, reading, inText && inUrl!.exact)
      : param.decode(take(param), limits)
    if (isRefusal(value)) {
      problems ??= []
      for (const it of value.problems) problems.push({ ...it, path: param.name + it.path })
    } else if (!param.rest) args.push(value)
    else if ((value as unknown[]).length <= mostArguments) args.push(...(value as unknown[]))
    else (problems ??= []).push(tooMany(mostArguments))
  }
  if (list && list.length > position && list.slice(position).some((it) => it !== undefined)) {
    ;(problems ??= []).push(tooMany(position))
  }
  if (problems) throw invalidArguments(problems)
  return args
}

function decodeBody(call: CallScope, body: unknown = [], inUrl?: InUrl, parts?: Parts): unknown[] {
  if (typeof body === 'object' && body !== null && '@args' in body) {
    const { '@args': args, '@revive': marks } = body as Record<string, unknown>
    return decodeArguments(call, args, marks, inUrl, parts)
  }
  return decodeArguments(call, body, undefined, inUrl, parts)
}

/** Clients generated from OpenAPI send an object as a JSON file. It is text, unless a file is wanted. */
async function readJsonFiles({ entry, settings: { limits } }: CallScope, parts: Parts) {
  const isJson = (it: string | File): it is File =>
    typeof it === 'object' && it.type === 'application/json'
  let size = 0
  for (const { name, decode } of entry.params) {
    const files = parts.get(name)
    if (!files?.every(isJson)) continue
    if (![files[0], files].every((it) => isRefusal(decode(it, limits)))) continue
    for (const it of files) size += it.size
    if (size <= limits.body) parts.set(name, await Promise.all(files.map((it) => it.text())))
  }
}

async function decodeForm(call: CallScope, inUrl?: InUrl): Promise<unknown[]> {
  const parts = await readMultipart(call)
  await readJsonFiles(call, parts)
  const json = parts.get('@args')?.[0]
  if (typeof json === 'object') throw badRequest('Send the part @args as text, not as a file')
  const body = json === undefined ? {} : parseJson(json, 'The part @args')
  return decodeBody(call, body, inUrl, parts)
}

/** Reads the request's body, if its method has one, and gives the checked arguments. */
export function readArguments(call: CallScope, inUrl?: InUrl): unknown[] | Promise<unknown[]> {
  const { request } = call
  const listed = request.upgrade && inUrl?.texts.get('@args')?.[0]
  if (typeof listed === 'string') return decodeBody(call, parseJson(listed, '@args'), inUrl)
  if (request.method === 'GET' || request.method === 'DELETE') return decodeBody(call, {}, inUrl)
  const type = request.headers['content-type']
  if (type !== 'application/json' && /^multipart\/form-data\b/i.test(type ?? '')) {
    return decodeForm(call, inUrl)
  }
  // A stream's events come outside the call's scope, which a project's own codec may need.
  return readJson(request, call.settings.limits, (body) =>
    call.entry.codecs
      ? currentCall.run(call, decodeBody, call, body, inUrl)
      : decodeBody(call, body, inUrl),
  )
}

// Gathers a call's arguments from the body, the URL and the form, and checks each against its type.
import type { Problem } from '../../protocol/errors.js'
import { isRefusal, type Parameter } from '../../protocol/function-table.js'
import type { UrlArguments } from '../../protocol/http/reply.js'
import { Budget } from '../../protocol/validation/budget.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { badRequest, invalidArguments } from '../errors.js'
import { applyMarks } from './apply-marks.js'
import { Decoding } from './decoding.js'
import { tryFastPath } from './fast-path.js'
import { parseJson, readJson } from './json-body.js'
import { readMultipart, type Parts } from './multipart-upload.js'
import { parametersOf } from './schema-check.js'
import { decodeTexts, type Texts } from './text-arguments.js'

/** The arguments that are in the URL: their text, and how `$` encoded them if it sent the request. */
export interface InUrl {
  texts: Texts
  exact?: UrlArguments
  /** On a `@rest` route: the parameter that is the whole body. */
  bodyParam?: string | undefined
  /** On a `@rest` route: by object parameter, the query keys that are its properties. */
  fields?: Map<string, Texts>
}

interface OtherSources {
  inUrl?: InUrl
  parts?: Parts
  /** The calls of a batch share one budget. */
  budget?: Budget
}

/** More would overflow the stack when they are spread into the call. */
const maxRestArguments = 10_000

const tooManyArguments: Problem = {
  path: 'arguments',
  rule: 'maxItems',
  message: `must be at most ${maxRestArguments}`,
}

function argumentByName(given: object, { name, rest }: Parameter): unknown {
  if (Object.hasOwn(given, name)) return given[name as never]
  return rest ? [] : undefined
}

/**
 * Checks the arguments in `given`, which is a list or an object keyed by parameter name, and those in
 * the URL or the form. Arguments beyond the declared ones are ignored, as in JavaScript.
 */
export function decodeArguments(
  call: CallScope,
  given: unknown,
  marks: unknown,
  sources?: OtherSources,
): unknown[] {
  const budget = sources?.budget ?? new Budget(call.settings.limits)
  const isAllInBody = !sources?.inUrl && !sources?.parts
  const args = isAllInBody ? tryFastPath(call.entry.params, given, marks, budget) : undefined
  return args ?? decodeEach(call, given, marks, { ...sources, budget })
}

/** The general path, which takes every source and lists every problem. */
function decodeEach(
  call: CallScope,
  given: unknown,
  marks: unknown,
  { inUrl, parts, budget }: OtherSources,
): unknown[] {
  const { entry } = call
  const { limits } = call.settings
  if (typeof given !== 'object' || given === null) {
    throw badRequest('Send the arguments as a JSON array, or as an object keyed by parameter name')
  }
  if (typeof marks === 'string' || Array.isArray(marks)) throw badRequest('The marks are malformed')
  const decoding = new Decoding(entry, limits, budget, parts)
  applyMarks(given, marks, decoding, 1)
  const isAllDecoded =
    Array.isArray(given) && given.length <= entry.params.length && !inUrl && !parts
  if (!isAllDecoded) decoding.inspect()

  const args: unknown[] = []
  let position = 0
  let problems: Problem[] | undefined
  for (const param of parametersOf(call)) {
    const urlTexts = inUrl?.texts.get(param.name)
    const texts = urlTexts ?? parts?.get(param.name)
    let value: unknown
    if (texts) value = decodeTexts(param, texts, decoding, urlTexts && inUrl!.exact)
    else {
      if (!Array.isArray(given)) value = argumentByName(given, param)
      else value = param.rest ? given.slice(position) : given[position++]
      value = decoding.decode(param.decode, value)
    }

    if (isRefusal(value)) {
      problems ??= []
      for (const problem of value.problems) {
        problems.push({ ...problem, path: param.name + problem.path })
      }
    } else if (!param.rest) args.push(value)
    else if ((value as unknown[]).length <= maxRestArguments) args.push(...(value as unknown[]))
    else problems = [...(problems ?? []), { ...tooManyArguments }]
  }
  if (problems) throw invalidArguments(problems)
  return args
}

/** Returns a channel's incoming message, checked against its type, or else a `Refusal`. */
export function decodeMessage(call: CallScope, message: unknown, marks: unknown): unknown {
  const decoding = new Decoding(call.entry, call.settings.limits)
  const value = applyMarks(message, marks, decoding)
  return decoding.decode(call.entry.decodeMessage!, value)
}

function decodeBody(call: CallScope, body: unknown, sources?: OtherSources): unknown[] {
  const bodyParam = sources?.inUrl?.bodyParam
  if (bodyParam !== undefined) {
    return decodeArguments(
      call,
      body === undefined ? {} : { [bodyParam]: body },
      undefined,
      sources,
    )
  }
  if (body === undefined) body = []
  if (typeof body === 'object' && body !== null && '@args' in body) {
    const { '@args': args, '@revive': marks } = body as Record<string, unknown>
    return decodeArguments(call, args, marks, sources)
  }
  return decodeArguments(call, body, undefined, sources)
}

const isJsonFile = (part: string | File): part is File =>
  typeof part === 'object' && /^application\/json\s*(;|$)/.test(part.type)

/**
 * Replaces each JSON file with its text, unless its parameter takes a file. Clients generated from
 * OpenAPI send an object that way.
 */
async function readJsonFiles(call: CallScope, parts: Parts): Promise<void> {
  const { limits } = call.settings
  let size = 0
  for (const { name, decode } of call.entry.params) {
    const files = parts.get(name)
    if (!files?.every(isJsonFile)) continue
    const takesFiles = !isRefusal(decode(files[0], limits)) || !isRefusal(decode(files, limits))
    if (takesFiles) continue
    for (const file of files) size += file.size
    if (size <= limits.body) parts.set(name, await Promise.all(files.map((file) => file.text())))
  }
}

async function decodeForm(call: CallScope, inUrl?: InUrl): Promise<unknown[]> {
  const parts = await readMultipart(call)
  await readJsonFiles(call, parts)
  const json = parts.get('@args')?.[0]
  if (typeof json === 'object') throw badRequest('Send the part @args as text, not as a file')
  const body = json === undefined ? {} : parseJson(json, 'The part @args', call.settings.limits)
  return decodeBody(call, body, { inUrl, parts })
}

/** Reads the request's body, if its method has one, and returns the checked arguments. */
export function readArguments(call: CallScope, inUrl?: InUrl): unknown[] | Promise<unknown[]> {
  const { request } = call
  const sources = inUrl && { inUrl }
  const listed = request.upgrade && inUrl?.texts.get('@args')?.[0]
  if (typeof listed === 'string') {
    return decodeBody(call, parseJson(listed, '@args', call.settings.limits), sources)
  }
  if (request.method === 'GET' || request.method === 'DELETE') return decodeBody(call, {}, sources)
  const type = request.headers['content-type']
  if (type !== 'application/json' && /^multipart\/form-data\b/i.test(type ?? '')) {
    return decodeForm(call, inUrl)
  }
  // The body's `end` event fires outside the call's async context, which a custom codec may need.
  return readJson(request, call.settings.limits, (body) =>
    call.entry.codecs
      ? currentCall.run(call, decodeBody, call, body, sources)
      : decodeBody(call, body, sources),
  )
}

// Arguments that arrive as text: in the path, the query, or the parts of a form.
import { callHeader, type UrlArguments } from '../../protocol/http/reply.js'
import { isRefusal, type Parameter, type Refusal } from '../../protocol/function-table.js'
import { applyMarks } from './apply-marks.js'
import type { Decoding } from './decoding.js'
import { inspectJson } from './inspect-json.js'
import { checkParseCost, parseJson } from './json-body.js'
import { badRequest } from '../errors.js'
import type { BackendRequest } from '../http/request.js'

/** The values of each query parameter or form field, by name. */
export type Texts = Map<string, (string | File)[]>

function decodeText(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw badRequest('The request has a broken percent-escape')
  }
}

/** Parses a query string. Invalid UTF-8 is rejected, where `URLSearchParams` would replace it. */
export function parseQuery(query: string): Texts {
  const texts: Texts = new Map()
  for (const pair of query.replaceAll('+', ' ').split('&')) {
    const equals = pair.indexOf('=')
    const name = decodeText(equals < 0 ? pair : pair.slice(0, equals))
    const value = equals < 0 ? '' : decodeText(pair.slice(equals + 1))
    const earlier = texts.get(name)
    if (earlier) earlier.push(value)
    else texts.set(name, [value])
  }
  return texts
}

/** Reads the header in which `$` describes the arguments in the URL. Other callers send none. */
export function readUrlArguments(request: BackendRequest, query?: Texts): UrlArguments | undefined {
  const header = request.headers[callHeader]
  const text = header === undefined ? query?.get('@call')?.[0] : decodeText(header)
  if (typeof text !== 'string') return undefined
  const { name, json = [], revive } = (parseJson(text, callHeader) ?? {}) as UrlArguments
  if (!Array.isArray(json) || (name !== undefined && typeof name !== 'string')) {
    throw badRequest(`${callHeader} is malformed`)
  }
  return { name, json, revive }
}

const notJson = Symbol('must be JSON')

function asJson(value: string | File, decoding: Decoding): unknown {
  if (typeof value !== 'string') return value
  checkParseCost(value, decoding.limits)
  let parsed: unknown
  try {
    parsed = JSON.parse(value)
  } catch {
    return notJson
  }
  inspectJson(parsed, decoding.limits.depth, decoding.budget)
  return parsed
}

/** Lists the values that the text could stand for, simplest first. The declared type picks one. */
function* interpretations(values: (string | File)[], decoding: Decoding): Generator<unknown> {
  if (values.length === 1) yield values[0]
  yield values
  const parsed: unknown[] = []
  for (const value of values) {
    parsed.push(asJson(value, decoding))
    if (parsed.at(-1) === notJson) return
  }
  if (values.length === 1) yield parsed[0]
  yield parsed
}

/** An interpretation that broke a rule explains more than one that was only of the wrong type. */
export const isInformative = ({ problems }: Refusal) =>
  problems.some(({ rule, path }) => rule !== 'type' || !/^(\[\d+\])?$/.test(path))

/** Returns a parameter's checked value or a `Refusal`. `exact` says how `$` wrote the text. */
export function decodeTexts(
  param: Parameter,
  values: (string | File)[],
  decoding: Decoding,
  exact?: UrlArguments,
): unknown {
  const { limits, budget } = decoding
  const [text] = values
  if (exact && typeof text === 'string') {
    const value = exact.json!.includes(param.name) ? parseJson(text, param.name, limits) : text
    const allMarks = Object(exact.revive)
    const marks = Object.hasOwn(allMarks, param.name) ? allMarks[param.name] : undefined
    return decoding.decode(param.decode, applyMarks(value, marks, decoding))
  }
  const refusals: Refusal[] = []
  for (const value of interpretations(values, decoding)) {
    const decoded = param.decode(value, limits, budget)
    if (!isRefusal(decoded)) return decoded
    refusals.push(decoded)
  }
  return refusals.find(isInformative) ?? refusals[0]
}

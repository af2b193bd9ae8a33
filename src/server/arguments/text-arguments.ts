// Arguments that arrive as text: in the path, the query, or the parts of a form.
import { callHeader, type UrlArguments } from '../../protocol/http/reply.js'
import { isRefusal, type Parameter, type Refusal } from '../../protocol/function-table.js'
import { applyMarks, type Reading } from './apply-marks.js'
import { parseJson } from './json-body.js'
import { badRequest } from '../errors.js'
import type { BackendRequest } from '../http/request.js'

/** Each name's values. */
export type Texts = Map<string, (string | File)[]>

function decodeText(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw badRequest('The request has a broken percent-escape')
  }
}

/** Unlike `URLSearchParams`, it refuses what is not UTF-8, and does not replace it. */
export function parseQuery(query: string): Texts {
  const texts: Texts = new Map()
  for (const pair of query.replaceAll('+', ' ').split('&')) {
    const [key = '', ...value] = pair.split('=')
    const name = decodeText(key)
    if (!texts.has(name)) texts.set(name, [])
    texts.get(name)!.push(decodeText(value.join('=')))
  }
  return texts
}

/** What `$` says of the arguments in the URL. Other callers say nothing. */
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

function asJson(value: string | File, reading: Reading): unknown {
  if (typeof value !== 'string') return value
  let parsed: unknown
  try {
    parsed = JSON.parse(value)
  } catch {
    return notJson
  }
  return applyMarks(parsed, undefined, reading)
}

/** What the text could stand for, plainest first. The declared type picks. */
function* readings(values: (string | File)[], reading: Reading): Generator<unknown> {
  if (values.length === 1) yield values[0]
  yield values
  const parsed = values.map((it) => asJson(it, reading))
  if (parsed.includes(notJson)) return
  if (values.length === 1) yield parsed[0]
  yield parsed
}

/** A reading that was only of the wrong type says less than one that broke a rule. */
const isTelling = ({ problems }: Refusal) =>
  problems.some(({ rule, path }) => rule !== 'type' || !/^(\[\d+\])?$/.test(path))

export function decodeTexts(
  param: Parameter,
  values: (string | File)[],
  reading: Reading,
  exact?: UrlArguments,
): unknown {
  const [text] = values
  if (exact && typeof text === 'string') {
    const value = exact.json!.includes(param.name) ? parseJson(text, param.name) : text
    const all = Object(exact.revive)
    const marks = Object.hasOwn(all, param.name) ? all[param.name] : undefined
    return param.decode(applyMarks(value, marks, reading), reading.limits)
  }
  const refusals: Refusal[] = []
  for (const value of readings(values, reading)) {
    const decoded = param.decode(value, reading.limits)
    if (!isRefusal(decoded)) return decoded
    refusals.push(decoded)
  }
  return refusals.find(isTelling) ?? refusals[0]
}

// Arguments that arrive as text: in the path, the query, or the parts of a form.
import { callHeader, type UrlArguments } from '../../protocol/http/reply.js'
import type { FieldType } from '../../protocol/field-type.js'
import { isRefusal, type Parameter, type Refusal } from '../../protocol/function-table.js'
import { applyMarks } from './apply-marks.js'
import type { Decoding } from './decoding.js'
import { decodeText, firstValue, type Field } from './fields/field-names.js'
import { asJson, notJson, readFields, type FieldReading } from './fields/read-fields.js'
import { parseJson } from './body/json-body.js'
import { badRequest } from '../errors.js'
import type { BackendRequest } from '../http/request.js'

/** Reads the header in which `$` describes the arguments in the URL. Other callers send none. */
export function readUrlArguments(
  request: BackendRequest,
  query?: Field[],
): UrlArguments | undefined {
  const header = request.headers[callHeader]
  const text = header === undefined ? firstValue(query, '@call') : decodeText(header)
  if (typeof text !== 'string') return undefined
  const { name, json = [], revive } = (parseJson(text, callHeader) ?? {}) as UrlArguments
  if (!Array.isArray(json) || (name !== undefined && typeof name !== 'string')) {
    throw badRequest(`${callHeader} is malformed`)
  }
  return { name, json, revive }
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

/** Decodes text that `$` wrote, and has described in `exact`. */
export function decodeExact(
  param: Parameter,
  text: string,
  decoding: Decoding,
  exact: UrlArguments,
) {
  const value = exact.json!.includes(param.name)
    ? parseJson(text, param.name, decoding.limits)
    : text
  const allMarks = Object(exact.revive)
  const marks = Object.hasOwn(allMarks, param.name) ? allMarks[param.name] : undefined
  return decoding.decode(param.decode, applyMarks(value, marks, decoding))
}

/** A share folder from an earlier version has no field types. Nested values are then all strings. */
export function fieldTypeOf({ fields = 'unknown', optional }: Parameter): FieldType {
  return optional ? [fields, 'undefined'] : fields
}

/**
 * Returns a parameter's checked value or a `Refusal`. The fields' names are relative to the parameter.
 * Text under its own name is first tried as it is and as JSON, which is how OpenAPI describes it.
 */
export function decodeFields(param: Parameter, fields: Field[], reading: FieldReading): unknown {
  const { decoding } = reading
  const decode = (value: unknown) => param.decode(value, decoding.limits, decoding.budget)
  const refusals: Refusal[] = []
  const isLeftEmpty = reading.isForm && fields.every(([, value]) => value === '')
  if (!isLeftEmpty && fields.length > 0 && fields.every(([name]) => name === '')) {
    const values = fields.map(([, value]) => value)
    for (const value of interpretations(values, decoding)) {
      const decoded = decode(value)
      if (!isRefusal(decoded)) return decoded
      refusals.push(decoded)
    }
  }
  const decoded = decode(readFields(fields, fieldTypeOf(param), reading))
  if (!isRefusal(decoded)) return decoded
  return [decoded, ...refusals].find(isInformative) ?? decoded
}

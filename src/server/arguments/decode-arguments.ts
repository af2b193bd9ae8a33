// Checks each of a call's arguments against its type, wherever in the request it was.
import type { Problem } from '../../protocol/errors.js'
import { isRefusal, type Parameter } from '../../protocol/function-table.js'
import { Budget } from '../../protocol/validation/budget.js'
import type { CallScope } from '../call/call-scope.js'
import { badRequest, invalidArguments } from '../errors.js'
import { applyMarks } from './apply-marks.js'
import { bindInputs, objectTypesOf, type Input, type InUrl } from './bind-inputs.js'
import { Decoding } from './decoding.js'
import { tryFastPath } from './fast-path.js'
import { checkNames, type Field } from './fields/field-names.js'
import { readFields, type FieldReading } from './fields/read-fields.js'
import { rejectMisplacedInputs } from './misplaced-inputs.js'
import type { Parts } from './body/multipart-upload.js'
import { parametersOf, schemaFor } from './schema-check.js'
import { decodeExact, decodeFields, fieldTypeOf } from './text-arguments.js'
import { isPlainObject } from './undeclared-keys.js'

export interface OtherSources {
  inUrl?: InUrl
  /** The fields of a form. */
  form?: Field[]
  /** The files that marks refer to. A form that has these was not filled in by a person. */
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

/**
 * Checks the arguments in `given`, which is a list or an object keyed by parameter name, and those in
 * the URL or the form.
 */
export function decodeArguments(
  call: CallScope,
  given: unknown,
  marks: unknown,
  sources?: OtherSources,
): unknown[] {
  const budget = sources?.budget ?? new Budget(call.settings.limits)
  const isAllInBody = !sources?.inUrl && !sources?.parts && !sources?.form
  const args = isAllInBody ? tryFastPath(call.entry.params, given, marks, budget) : undefined
  return args ?? decodeEach(call, given, marks, { ...sources, budget })
}

/** Whether a person's form sent the fields: in the body or, with `method="get"`, in the query. */
function isForm({ request, headers }: CallScope, { inUrl, form, parts }: OtherSources): boolean {
  if (form) return !parts
  const isNavigation = request.method === 'GET' && headers.accept?.startsWith('text/html') === true
  return isNavigation && !inUrl?.exact
}

function decodeInput(
  param: Parameter,
  input: Input,
  reading: FieldReading,
  inUrl?: InUrl,
): unknown {
  const { fields, json } = input
  const { decoding } = reading
  if (fields.length === 0) return decoding.decode(param.decode, json)
  const [name, text] = fields[0]!
  if (inUrl?.exact && input.isInUrl && name === '' && typeof text === 'string') {
    return decodeExact(param, text, decoding, inUrl.exact)
  }
  if (!isPlainObject(json)) return decodeFields(param, fields, reading)
  // The query holds some of the object's properties, and the body others.
  const fromQuery = readFields(fields, fieldTypeOf(param), reading)
  return decoding.decode(param.decode, { ...Object(fromQuery), ...json })
}

/** Decodes a parameter that the request does not mention. */
function decodeAbsent(param: Parameter, reading: FieldReading, inUrl?: InUrl): unknown {
  const { decoding } = reading
  if (param.rest) return decoding.decode(param.decode, [])
  if (reading.isForm) return decodeFields(param, [], reading)
  const decoded = decoding.decode(param.decode, undefined)
  // An object whose properties are all optional, such as a filter, needs no key in the query.
  const isInQuery = inUrl?.isRoute && !inUrl.exact && inUrl.bodyParam !== param.name
  if (!isRefusal(decoded) || !isInQuery || objectTypesOf(param).length === 0) return decoded
  const empty = decoding.decode(param.decode, {})
  return isRefusal(empty) && !inUrl.isRest ? decoded : empty
}

/** The general path, which takes every source and lists every problem. */
function decodeEach(call: CallScope, given: unknown, marks: unknown, sources: OtherSources) {
  const { inUrl, form, parts, budget } = sources
  const { entry } = call
  const { limits } = call.settings
  if (typeof given !== 'object' || given === null) {
    throw badRequest('Send the arguments as a JSON array, or as an object keyed by parameter name')
  }
  if (typeof marks === 'string' || Array.isArray(marks)) throw badRequest('The marks are malformed')
  const decoding = new Decoding(entry, limits, budget, parts)
  applyMarks(given, marks, decoding, 1)
  const isAllDecoded =
    Array.isArray(given) && given.length <= entry.params.length && !inUrl && !parts && !form
  if (!isAllDecoded) decoding.inspect()
  if (inUrl) checkNames(inUrl.query, limits)
  if (form) checkNames(form, limits)

  const params = parametersOf(call)
  // `$` and `schemaOf` name every parameter, so any other key is one that has since been removed.
  const allowsLooseKeys = !inUrl?.exact && !parts && !call.isCheck
  const inputs = bindInputs(params, given, { inUrl, form, allowsLooseKeys })
  // A function that also takes the raw body can read whatever is in it.
  if (inUrl?.isRest && !entry.rawBody) rejectMisplacedInputs(params, inputs, inUrl)
  const reading = { decoding, isForm: isForm(call, sources), dropsOptionalStrings: false }
  reading.dropsOptionalStrings = reading.isForm && schemaFor(call) !== undefined

  const args: unknown[] = []
  let problems: Problem[] | undefined
  for (const param of params) {
    const input = inputs.get(param)
    const value = input
      ? decodeInput(param, input, reading, inUrl)
      : decodeAbsent(param, reading, inUrl)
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

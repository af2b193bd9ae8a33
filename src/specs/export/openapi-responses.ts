import type { ApiInfo } from '../../shape/api-info.js'
import type { ErrorShape, FunctionShape } from '../../shape/contract.js'
import { mayBeAbsent, unionOf } from '../../shape/json-schema/inspect.js'
import { membersOf } from '../../shape/members.js'
import type { Schema } from '../../shape/json-schema/print.js'
import { successStatuses } from '../../shape/rest-binding.js'
import type { Property, Shape } from '../../shape/shape.js'
import { isFile, type PrintContext } from './openapi-request.js'
import type { Operation } from './operations.js'

const string: Shape = { kind: 'string' }
const literal = (value: string | boolean): Shape => ({ kind: 'literal', value })
const object = (properties: Property[]): Shape => ({ kind: 'object', properties })
const strings = (...names: string[]) => object(names.map((name) => ({ name, shape: string })))
const json = (schema: Schema) => ({ 'application/json': { schema } })

const builtInErrors = {
  InvalidArguments: {
    code: 'INVALID_ARGUMENTS',
    status: 400,
    data: { kind: 'array', items: strings('path', 'rule', 'message') },
  },
  Forbidden: { code: 'FORBIDDEN', status: 403 },
  Internal: { code: 'INTERNAL', status: 500, data: strings('id') },
} satisfies Record<string, ErrorShape>

function envelope(isOk: boolean, properties: Property[]): Shape {
  return object([{ name: 'isOk', shape: literal(isOk) }, ...properties])
}

function codeAndData({ code, data }: Partial<ErrorShape>): Property[] {
  const optional = data?.kind === 'unknown'
  return [
    { name: 'code', shape: code === undefined ? string : literal(code) },
    ...(data && data.kind !== 'undefined' ? [{ name: 'data', shape: data, optional }] : []),
  ]
}

/** How an operation sends its failures. */
interface FailureFormat {
  shapeOf(error: Partial<ErrorShape>): Shape
  contentOf(schema: Schema): Record<string, unknown>
  /** Ends the name of each built-in error's schema. */
  suffix: string
  /** Names the schema of any failure. */
  anyName: string
}

const envelopeFormat: FailureFormat = {
  shapeOf: (error) => envelope(false, [{ name: 'err', shape: string }, ...codeAndData(error)]),
  contentOf: json,
  suffix: 'Error',
  anyName: 'Failure',
}

/** RFC 9457. `formatError` may answer any failure in its own way, and may leave any alone. */
function problemFormat({ errorSchema }: ApiInfo, { printer }: PrintContext): FailureFormat {
  const isDescribed = Object.keys(errorSchema ?? {}).length > 0
  const named: Shape = { kind: 'unknown', docs: { schema: errorSchema } }
  return {
    shapeOf: (error) =>
      object([
        ...['type', 'title', 'detail'].map((name) => ({ name, shape: string })),
        { name: 'status', shape: { kind: 'number', constraints: { integer: true } } },
        ...codeAndData(error),
      ]),
    contentOf(schema) {
      const problem = { 'application/problem+json': { schema } }
      // Generators take the type of the first.
      if (isDescribed) return { ...json(printer.define('FormattedError', named)), ...problem }
      return errorSchema ? { ...problem, ...json({}) } : problem
    },
    suffix: 'Problem',
    anyName: 'ProblemDetails',
  }
}

export function printResponses({ fn, isRest }: Operation, api: ApiInfo, context: PrintContext) {
  const { printer } = context
  const { shapeOf, contentOf, suffix, anyName } = isRest
    ? problemFormat(api, context)
    : envelopeFormat
  // What `invalid()` returns is the built-in error, which is listed once.
  const isBuiltIn = ({ code, status }: ErrorShape) =>
    code === 'INVALID_ARGUMENTS' && status === 400 && fn.params.length > 0
  const errors = fn.errors
    .filter((error) => !isBuiltIn(error))
    .map((error) => ({ ...error, schema: printer.print(shapeOf(error)) }))
  for (const [name, error] of Object.entries(builtInErrors)) {
    if (error.status === 400 && fn.params.length === 0) continue
    if (error.status === 403 && !fn.guards?.length) continue
    errors.push({ ...error, schema: printer.define(name + suffix, shapeOf(error)) })
  }

  const responses: Record<string, unknown> = printSuccess(fn, isRest, context)
  for (const status of new Set(errors.map((error) => error.status))) {
    const withStatus = errors.filter((error) => error.status === status)
    const schemas = withStatus.map((error) => error.schema)
    responses[status] = {
      description: withStatus
        .map((error) => (error.code ? `\`${error.code}\`` : 'Any code'))
        .join(', '),
      content: contentOf(schemas.length > 1 ? { anyOf: schemas } : schemas[0]!),
    }
  }
  const other = printer.define(anyName, shapeOf({ data: { kind: 'unknown' } }))
  return { ...responses, default: { description: 'Any other failure.', content: contentOf(other) } }
}

function printSuccess(fn: FunctionShape, isRest: boolean, { printer, definitions }: PrintContext) {
  if (fn.kind === 'channel') return { 101: { description: 'The WebSocket is open.' } }
  if (fn.kind === 'stream') {
    const description = 'Server-Sent Events. The schema is that of the `data` of each event.'
    const content = { 'text/event-stream': { schema: printer.print(fn.result) } }
    return { 200: { description, content } }
  }

  const members = membersOf(fn.result, definitions).map((member) => member.shape)
  const hasFile = members.some(isFile)
  const result = hasFile ? unionOf(members.filter((member) => !isFile(member))) : fn.result
  const isVoid = members.every((member) => member.kind === 'undefined' || isFile(member))
  const reply = isRest ? result : envelope(true, isVoid ? [] : [{ name: 'result', shape: result }])
  const hasJson = isRest ? !isVoid : !((hasFile || fn.returnsResponse) && result.kind === 'never')
  const header = (description: string) => ({ description, schema: { type: 'string' } })
  const isCached = fn.cache !== undefined
  const headers = {
    ...(hasFile && { 'Content-Disposition': header("Holds the file's name.") }),
    ...(isCached && {
      ETag: header('Send it back as If-None-Match.'),
      'Cache-Control': header(`Private, for ${fn.cache} seconds.`),
    }),
  }
  const content = {
    ...(hasFile && { 'application/octet-stream': { schema: printer.print({ kind: 'file' }) } }),
    ...(hasJson && json(printer.print(reply))),
    ...(hasFile && isRest && { '*/*': {} }),
  }
  const description = hasFile ? 'The file, with its own media type.' : 'Success.'
  const { status, emptyStatus } = successStatuses(fn, definitions)
  const mayBeEmpty = isRest && mayBeAbsent(fn.result, definitions)
  return {
    ...(mayBeEmpty && {
      [emptyStatus]: { description: 'Success, with no result.', ...(isCached && { headers }) },
    }),
    ...((hasJson || hasFile) && {
      [isRest ? status : 200]: { description, ...((hasFile || isCached) && { headers }), content },
    }),
    ...(isCached && { 304: { description: 'The result still has the ETag that was sent.' } }),
  }
}

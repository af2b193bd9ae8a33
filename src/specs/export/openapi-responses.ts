import type { ErrorShape, FunctionShape } from '../../shape/contract.js'
import { unionOf } from '../../shape/json-schema/inspect.js'
import { membersOf } from '../../shape/members.js'
import type { Schema } from '../../shape/json-schema/print.js'
import type { Property, Shape } from '../../shape/shape.js'
import { isFile, type PrintContext } from './openapi-request.js'

const string: Shape = { kind: 'string' }
const literal = (value: string | boolean): Shape => ({ kind: 'literal', value })
const object = (properties: Property[]): Shape => ({ kind: 'object', properties })
const strings = (...names: string[]) => object(names.map((name) => ({ name, shape: string })))
const json = (schema: Schema) => ({ 'application/json': { schema } })

const builtInErrors = {
  InvalidArgumentsError: {
    code: 'INVALID_ARGUMENTS',
    status: 400,
    data: { kind: 'array', items: strings('path', 'rule', 'message') },
  },
  ForbiddenError: { code: 'FORBIDDEN', status: 403 },
  InternalError: { code: 'INTERNAL', status: 500, data: strings('id') },
} satisfies Record<string, ErrorShape>

function envelope(isOk: boolean, properties: Property[]): Shape {
  return object([{ name: 'isOk', shape: literal(isOk) }, ...properties])
}

function failure({ code, data }: Omit<ErrorShape, 'status'>): Shape {
  return envelope(false, [
    { name: 'err', shape: string },
    { name: 'code', shape: code === undefined ? string : literal(code) },
    ...(data && data.kind !== 'undefined' ? [{ name: 'data', shape: data }] : []),
  ])
}

export function printResponses(fn: FunctionShape, context: PrintContext) {
  const { printer } = context
  // What `invalid()` returns is the built-in error, which is listed once.
  const isBuiltIn = ({ code, status }: ErrorShape) =>
    code === 'INVALID_ARGUMENTS' && status === 400 && fn.params.length > 0
  const errors = fn.errors
    .filter((error) => !isBuiltIn(error))
    .map((error) => ({ ...error, schema: printer.print(failure(error)) }))
  for (const [name, error] of Object.entries(builtInErrors)) {
    if (error.status === 400 && fn.params.length === 0) continue
    if (error.status === 403 && !fn.guards?.length) continue
    errors.push({ ...error, schema: printer.define(name, failure(error)) })
  }

  const responses: Record<string, unknown> = printSuccess(fn, context)
  for (const status of new Set(errors.map((error) => error.status))) {
    const withStatus = errors.filter((error) => error.status === status)
    const schemas = withStatus.map((error) => error.schema)
    responses[status] = {
      description: withStatus
        .map((error) => (error.code ? `\`${error.code}\`` : 'Any code'))
        .join(', '),
      content: json(schemas.length > 1 ? { anyOf: schemas } : schemas[0]!),
    }
  }
  const other = printer.define('Failure', failure({ data: { kind: 'unknown' } }))
  return { ...responses, default: { description: 'Any other failure.', content: json(other) } }
}

function printSuccess(fn: FunctionShape, { printer, definitions }: PrintContext) {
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
  const reply = envelope(true, isVoid ? [] : [{ name: 'result', shape: result }])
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
    ...(!(hasFile && result.kind === 'never') && json(printer.print(reply))),
  }
  const description = hasFile ? 'The file, with its own media type.' : 'Success.'
  return {
    200: { description, ...((hasFile || isCached) && { headers }), content },
    ...(isCached && { 304: { description: 'The result still has the ETag that was sent.' } }),
  }
}

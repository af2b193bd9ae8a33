import type { ApiInfo } from '../../shape/api-info.js'
import { argumentsByName } from '../../shape/arguments-by-name.js'
import type { Contract, FunctionShape, ParameterShape } from '../../shape/contract.js'
import { tagOf } from '../../shape/json-schema/inspect.js'
import { createNamer } from '../../shape/json-schema/names.js'
import { SchemaPrinter } from '../../shape/json-schema/print.js'
import { membersOf } from '../../shape/members.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import { printSecurity, printSecurityScheme } from './asyncapi-security.js'
import { printServers } from './asyncapi-servers.js'
import { printDescription, printInfo, schemeName, summaryOf, toOperations } from './operations.js'

/** Prints an AsyncAPI 3.0 document for the streams and channels. Its actions are the backend's. */
export function printAsyncApi({ functions, definitions }: Contract, api: ApiInfo = {}) {
  // AsyncAPI's schemas extend draft-07.
  const printer = new SchemaPrinter(definitions, {
    draft: 'draft-07',
    prefix: '#/components/schemas/',
    describesReplies: true,
  })
  const printArguments = (params: ParameterShape[]) =>
    params.length > 0 ? printer.print(argumentsByName(params)) : undefined
  const serversByKind = { stream: printServers(api, 'http'), channel: printServers(api, 'ws') }
  const servers = { ...serversByKind.stream, ...serversByKind.channel }
  const channels: Record<string, unknown> = {}
  const operations: Record<string, unknown> = {}

  for (const { fn, id, method, path, inPath, inQuery, inBody } of toOperations(functions)) {
    if (fn.kind === 'call') continue
    const isWebSocket = fn.kind === 'channel'
    const query = printArguments(inQuery)
    const security = printSecurity(fn, api, serversByKind[fn.kind])
    Object.assign(servers, security.servers)
    const messages = new Map<string, unknown>()
    const uniqueName = createNamer()

    for (const [action, shape] of Object.entries({ send: fn.result, receive: fn.incoming })) {
      const references = []
      for (const member of shape ? messageShapes(shape, definitions) : []) {
        const message = printMessage(member, fn, printer, definitions)
        const key = uniqueName(message.name.replace(/[^\w-]/g, '_') || 'message')
        messages.set(key, message)
        references.push({ $ref: `#/channels/${id}/messages/${key}` })
      }
      if (references.length === 0) continue
      operations[`${id}.${action}`] = {
        action,
        channel: { $ref: `#/channels/${id}` },
        messages: references,
        ...security.operationFields,
        bindings: isWebSocket ? undefined : { http: { method, query } },
      }
    }

    channels[id] = {
      address: path,
      title: fn.name,
      summary: summaryOf(fn),
      description: printDescription(fn, fn.docs?.deprecated ? 'Deprecated.' : ''),
      servers: Object.keys(security.servers).map((name) => ({ $ref: `#/servers/${name}` })),
      parameters: printPathParameters(inPath, definitions),
      messages: Object.fromEntries(messages),
      bindings: isWebSocket ? { ws: { method, query } } : undefined,
      // AsyncAPI has no field for the body of the request that opens a stream.
      'x-request-body': printArguments(inBody),
    }
  }

  const schemes = Object.entries(api.securitySchemes ?? {}).map(([guard, scheme]) => [
    schemeName(guard),
    printSecurityScheme(scheme),
  ])
  return {
    asyncapi: '3.0.0',
    info: printInfo(api),
    defaultContentType: 'application/json',
    servers,
    channels,
    operations,
    components: {
      schemas: printer.namedSchemas(),
      securitySchemes: schemes.length > 0 ? Object.fromEntries(schemes) : undefined,
    },
  }
}

/** AsyncAPI's channel parameters have no schema, so only a list of literals can be published. */
function printPathParameters(params: ParameterShape[], definitions: Definitions) {
  if (params.length === 0) return undefined
  const entries = params.map(({ name, shape }) => {
    const members = membersOf(shape, definitions).map((member) => member.shape)
    const values = members.flatMap((member) => (member.kind === 'literal' ? `${member.value}` : []))
    const isEnum = values.length === members.length
    return [name, { description: shape.docs?.description, enum: isEnum ? values : undefined }]
  })
  return Object.fromEntries(entries)
}

function printMessage(
  shape: Shape,
  fn: FunctionShape,
  printer: SchemaPrinter,
  definitions: Definitions,
) {
  const resolved = membersOf(shape, definitions)[0]!.shape
  const isBinary = fn.kind === 'channel' && resolved.kind === 'bytes'
  return {
    name: tagOf(resolved, 'type', definitions) ?? untaggedName(shape, resolved),
    description: shape.docs?.description ?? resolved.docs?.description,
    contentType: isBinary ? 'application/octet-stream' : 'application/json',
    payload: isBinary ? { type: 'string', format: 'binary' } : printer.print(shape),
  }
}

function untaggedName(shape: Shape, resolved: Shape): string {
  if (shape.kind === 'ref') return shape.name
  if (shape.kind === 'literal') return `${shape.value}`
  return resolved.kind === 'object' ? 'message' : resolved.kind
}

/** Splits a union into one shape per message. Unlike `membersOf`, keeps a named member as a `ref`. */
function messageShapes(shape: Shape, definitions: Definitions): Shape[] {
  const members = membersOf(shape, definitions)
  if (members.every((member) => member.shape.kind === 'undefined')) return []
  if (members.length === 1 || (shape.kind !== 'ref' && shape.kind !== 'union')) return [shape]
  const parts = shape.kind === 'ref' ? [definitions[shape.name]!] : shape.members
  return parts.flatMap((part) => {
    if (!shape.constraints) return messageShapes(part, definitions)
    const constraints = { ...shape.constraints, ...part.constraints }
    return messageShapes({ ...part, constraints }, definitions)
  })
}

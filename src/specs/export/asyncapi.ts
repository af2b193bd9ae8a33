import type { Contract, ParameterShape } from '../../shape/contract.js'
import { tagOf } from '../../shape/json-schema/inspect.js'
import { membersOf } from '../../shape/members.js'
import { createNamer } from '../../shape/json-schema/names.js'
import { SchemaPrinter } from '../../shape/json-schema/print.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import {
  describe,
  expose,
  infoOf,
  keyed,
  schemeName,
  schemesOf,
  type ApiInfo,
  type Exposed,
} from './operations.js'
import { printSecurityScheme, printServers } from './asyncapi-servers.js'

/** An AsyncAPI 3.0 document for the streams and channels. Its actions are the backend's. */
export function printAsyncApi({ functions, definitions }: Contract, api: ApiInfo = {}) {
  // AsyncAPI's schemas extend draft-07.
  const printer = new SchemaPrinter(definitions, {
    draft: 'draft-07',
    prefix: '#/components/schemas/',
    describesReplies: true,
  })
  const servers = { stream: printServers(api, 'http'), channel: printServers(api, 'ws') }
  const channels: Record<string, unknown> = {}
  const operations: Record<string, unknown> = {}

  for (const exposed of expose(functions)) {
    const { fn, id, method, inPath, inQuery, inBody } = exposed
    if (fn.kind === 'call') continue
    const isSocket = fn.kind === 'channel'
    const query = inQuery.length > 0 ? printer.print(keyed(inQuery)) : undefined
    const security = schemesOf(fn, api).map((it) => ({
      $ref: `#/components/securitySchemes/${schemeName(it)}`,
    }))
    const messages: [string, unknown][] = []
    const claim = createNamer()

    for (const [action, shape] of [
      ['send', fn.result],
      ['receive', fn.incoming],
    ] as const) {
      const own = (shape ? printMessages(shape, exposed, printer, definitions) : []).map(
        (it): [string, unknown] => [claim(it.name.replace(/[^\w-]/g, '_') || 'message'), it],
      )
      if (own.length === 0) continue
      messages.push(...own)
      operations[`${id}.${action}`] = {
        action,
        channel: { $ref: `#/channels/${id}` },
        messages: own.map(([key]) => ({ $ref: `#/channels/${id}/messages/${key}` })),
        security: security.length > 0 ? security : undefined,
        bindings: isSocket ? undefined : { http: { method, query } },
      }
    }

    channels[id] = {
      address: exposed.path,
      title: fn.name,
      summary: fn.docs?.title,
      description: describe(fn, fn.docs?.deprecated ? 'Deprecated.' : ''),
      servers: Object.keys(servers[fn.kind]).map((it) => ({ $ref: `#/servers/${it}` })),
      parameters:
        inPath.length > 0
          ? Object.fromEntries(inPath.map((it) => [it.name, printParameter(it, definitions)]))
          : undefined,
      messages: Object.fromEntries(messages),
      bindings: isSocket ? { ws: { method, query } } : undefined,
      // AsyncAPI has no field for the body of the request that opens a stream.
      'x-request-body': inBody.length > 0 ? printer.print(keyed(inBody)) : undefined,
    }
  }

  const schemes = Object.entries(api.securitySchemes ?? {}).map(([guard, it]) => [
    schemeName(guard),
    printSecurityScheme(it),
  ])
  return {
    asyncapi: '3.0.0',
    info: infoOf(api),
    defaultContentType: 'application/json',
    servers: { ...servers.stream, ...servers.channel },
    channels,
    operations,
    components: {
      schemas: printer.named(),
      securitySchemes: schemes.length > 0 ? Object.fromEntries(schemes) : undefined,
    },
  }
}

function printParameter({ shape }: ParameterShape, definitions: Definitions) {
  const values = membersOf(shape, definitions).map(
    ({ shape: it }) => it.kind === 'literal' && `${it.value}`,
  )
  return { description: shape.docs?.description, enum: values.includes(false) ? undefined : values }
}

function printMessages(
  shape: Shape,
  { fn }: Exposed,
  printer: SchemaPrinter,
  definitions: Definitions,
) {
  return alternatives(shape, definitions).map((member) => {
    const target = membersOf(member, definitions)[0]!.shape
    const isBinary = fn.kind === 'channel' && target.kind === 'bytes'
    const own =
      member.kind === 'ref'
        ? member.name
        : member.kind === 'literal'
          ? `${member.value}`
          : undefined
    return {
      name:
        tagOf(target, 'type', definitions) ??
        own ??
        (target.kind === 'object' ? 'message' : target.kind),
      description: member.docs?.description ?? target.docs?.description,
      contentType: isBinary ? 'application/octet-stream' : 'application/json',
      payload: isBinary ? { type: 'string', format: 'binary' } : printer.print(member),
    }
  })
}

/** The members of a union, through any names it has. Each keeps its own name. */
function alternatives(shape: Shape, definitions: Definitions): Shape[] {
  const members = membersOf(shape, definitions)
  if (members.every((it) => it.shape.kind === 'undefined')) return []
  if (members.length === 1 || (shape.kind !== 'ref' && shape.kind !== 'union')) return [shape]
  const parts = shape.kind === 'ref' ? [definitions[shape.name]!] : shape.members
  return parts.flatMap((it) =>
    alternatives(
      shape.constraints ? { ...it, constraints: { ...shape.constraints, ...it.constraints } } : it,
      definitions,
    ),
  )
}

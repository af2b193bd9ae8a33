// Describes each `@tool` function as `tools/list` shows it. The share folder holds these descriptions.
import type { Tool } from '../../protocol/function-table.js'
import { argumentsByName } from '../../shape/arguments-by-name.js'
import type { Contract, FunctionShape } from '../../shape/contract.js'
import { includesUndefined } from '../../shape/json-schema/inspect.js'
import { SchemaPrinter, type Schema } from '../../shape/json-schema/print.js'
import { membersOf } from '../../shape/members.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import type { Endpoint } from '../analysis/endpoints.js'
import { withSchemaRules } from '../analysis/schema-rules.js'
import type { SchemaAnalysis } from '../analysis/schemas.js'
import { toolNameOf } from './names.js'

/** Prints a schema that stands alone. It names no dialect, because 2020-12 is MCP's default. */
function printSchema(shape: Shape, definitions: Definitions, describesReplies: boolean): Schema {
  const options = { draft: '2020-12', prefix: '#/$defs/', describesReplies } as const
  const printer = new SchemaPrinter(definitions, options)
  // A named type is printed in place: older clients look for `type: 'object'` at the root.
  const isNamed = shape.kind === 'ref' && !shape.constraints
  const root = printer.print(isNamed ? definitions[shape.name]! : shape)
  const $defs = printer.namedSchemas()
  return Object.keys($defs).length > 0 ? { ...root, $defs } : root
}

/** Returns the shape of a tool's structured result, unless it has none that a schema could describe. */
function outputOf({ kind, result }: FunctionShape, definitions: Definitions): Shape | undefined {
  if (kind === 'stream') return { kind: 'array', items: result }
  const kinds = membersOf(result, definitions).map((member) => member.shape.kind)
  if (kinds.every((kind) => kind === 'undefined')) return undefined
  if (kinds.some((kind) => kind === 'file' || kind === 'blob' || kind === 'unknown'))
    return undefined
  // A client demands a result wherever there is a schema, so a missing one is sent as null.
  const needsNull = includesUndefined(result, definitions) && !kinds.includes('null')
  return needsNull ? { kind: 'union', members: [result, { kind: 'null' }] } : result
}

function describeTool(fn: FunctionShape, definitions: Definitions): Tool {
  const output = outputOf(fn, definitions)
  const annotations = {
    ...([fn.route?.method, fn.rest?.method].includes('GET') && { readOnlyHint: true }),
    ...(fn.idempotent && { idempotentHint: true }),
  }
  return {
    name: toolNameOf(fn)!,
    title: fn.docs?.title,
    description: fn.docs?.description,
    inputSchema: printSchema(argumentsByName(fn.params), definitions, false),
    outputSchema: output && printSchema(output, definitions, true),
    annotations: Object.keys(annotations).length > 0 ? annotations : undefined,
  }
}

/** Returns the tools by function name, and a warning for each `validated` schema that could not be read. */
export function describeTools(contract: Contract, endpoints: Endpoint[], schemas: SchemaAnalysis) {
  const offered = endpoints.filter(({ shape }) => shape.tool)
  const { contract: withRules, warnings } = withSchemaRules(contract, offered, schemas)
  const { functions, definitions } = withRules
  const tools = new Map(functions.map((fn) => [fn.name, describeTool(fn, definitions)]))
  return { tools, warnings }
}

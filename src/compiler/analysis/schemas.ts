// What the build does about schemas: it warns of one that is not checked, and finds the wrappers
// around `validated` functions, so that the backend can run the schema before them.
import type { FunctionShape, ParameterShape } from '../../shape/contract.js'
import type { Diagnostic } from '../../shape/diagnostic.js'
import { exportedSymbol, findSchema } from '../../shape/typescript/functions/find-schema.js'
import type { SchemaUse } from '../../shape/typescript/functions/find-schema.js'
import { findInferredParameters } from '../../shape/typescript/functions/inferred-parameters.js'
import type { InferredParameter } from '../../shape/typescript/functions/inferred-parameters.js'
import type { Program } from '../../shape/typescript/project/project.js'
import type { Config } from '../config.js'
import type { Endpoint } from './endpoints.js'

/** The offsets of an expression that wraps a `validated` function. */
export interface WrapperSite {
  statementStart: number
  start: number
  end: number
  /** The variable that holds the wrapped function, unless the expression creates it. */
  inner: string | undefined
}

export interface SchemaAnalysis {
  checker: ReturnType<Program['getTypeChecker']>
  /** By function name, each schema that checks the caller's first argument. */
  uses: Map<string, SchemaUse>
  /** By file. */
  wrappers: Map<string, WrapperSite[]>
  warnings: Diagnostic[]
}

export function analyzeSchemas(
  program: Program,
  endpoints: Endpoint[],
  config: Config,
): SchemaAnalysis {
  const checker = program.getTypeChecker()
  const analysis: SchemaAnalysis = { checker, uses: new Map(), wrappers: new Map(), warnings: [] }
  for (const endpoint of endpoints) {
    const symbol = exportedSymbol(program, endpoint.file, endpoint.exportName)
    if (!symbol) continue
    const inferred = findInferredParameters(checker, symbol)
    if (endpoint.shape.kind === 'channel') {
      analysis.warnings.push(...inferred.map((found) => uncheckedInChannel(endpoint, found)))
      continue
    }
    const use = findSchema(checker, symbol)
    for (const parameter of inferred) {
      if (!use || parameter.position > 0) analysis.warnings.push(unchecked(endpoint, parameter))
    }
    if (!use?.checksArgument) continue
    analysis.uses.set(endpoint.shape.name, use)
    addWrappers(use, analysis.wrappers)
    endpoint.shape.params = requireIfInPath(endpoint.shape)
    if (!config.copy && use.wrappings.length > 0) analysis.warnings.push(checkedLate(endpoint))
  }
  return analysis
}

/** A schema with a default or a coercion makes its parameter optional, but a path always has a value. */
function requireIfInPath({ params, route, rest }: FunctionShape): ParameterShape[] {
  const placeholder = `{${params[0]?.name}}`
  if (!params[0] || ![route, rest].some((own) => own?.path.includes(placeholder))) return params
  const { optional: _optional, ...first } = params[0]
  return [first, ...params.slice(1)]
}

function addWrappers({ wrappings }: SchemaUse, wrappers: SchemaAnalysis['wrappers']): void {
  for (const { node, inner } of wrappings) {
    const { fileName, statements } = node.getSourceFile()
    const sites = wrappers.get(fileName) ?? []
    const start = node.getStart()
    if (sites.some((site) => site.start === start)) continue
    const statementStart = statements.find((statement) => statement.end >= node.end)!.getStart()
    sites.push({
      statementStart,
      start,
      end: node.end,
      inner: inner?.getText().replace(/\s+/g, ''),
    })
    wrappers.set(fileName, sites)
  }
}

function unchecked(
  { place, exportName, shape }: Endpoint,
  { schema, position }: InferredParameter,
): Diagnostic {
  const name = shape.params[position]?.name ?? 'input'
  const declaration = exportName === 'default' ? 'export default' : `export const ${exportName} =`
  const opening = shape.kind === 'stream' ? `async function* (${name})` : `async (${name}) =>`
  const example = `${declaration} validated(${schema}, ${opening} { … })`
  const hint =
    position > 0 ? ' It checks the first parameter: move this one there, or into it.' : ''
  return {
    ...place,
    cause: `\`${name}\` of "${shape.name}" has its type from the schema \`${schema}\`, whose rules are not checked.`,
    remedy: `Use \`validated\` from 'shrpc': \`${example}\`.${hint}`,
  }
}

/** Position 0 is the channel itself, which `shape.params` leaves out. */
function uncheckedInChannel(
  { place, shape }: Endpoint,
  { schema, position }: InferredParameter,
): Diagnostic {
  const subject = position === 0 ? 'An incoming message' : `\`${shape.params[position - 1]?.name}\``
  return {
    ...place,
    cause: `${subject} of "${shape.name}" has its type from the schema \`${schema}\`, whose rules are not checked.`,
    remedy: `A channel cannot use \`validated\`. Write the type out with constraints, or declare it \`unknown\` and parse it with \`${schema}\` in the function.`,
  }
}

function checkedLate({ place, shape }: Endpoint): Diagnostic {
  return {
    ...place,
    cause: `With \`copy: false\`, the schema of "${shape.name}" runs only after its wrapper has begun.`,
    remedy: 'Put the wrapper inside: `validated(Schema, wrapper(fn))`.',
  }
}

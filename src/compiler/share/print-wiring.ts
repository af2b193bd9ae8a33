// The part of the index that `createBackend` checks `bindings`, `guards` and `call.name` against.
import type { Endpoint } from '../analysis/endpoints.js'
import { findLibCalls, modulesRunBy } from '../analysis/lib-tokens.js'
import type { Graph, Module } from '../analysis/module-graph.js'
import type { Config } from '../config.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'
import type { StringCall } from '../syntax/imports.js'
import { copyPath, indexName, specifierFor } from './layout.js'
import { planLibTypes, type ModuleLibTypes } from './print-lib-types.js'

export interface Wiring {
  /** Every string that code which a function can run passes to `lib`. */
  tokens: Set<string>
  libTypes: Map<Module, ModuleLibTypes>
}

/** Plans already made, by the parsed text that they came from. */
export type PlannedLibTypes = WeakMap<object, { key: string; plan: ModuleLibTypes | undefined }>

interface WiringContext {
  config: Config
  inputs: FsSnapshot
  planned: PlannedLibTypes
}

export function readWiring(graph: Graph, endpoints: Endpoint[], context: WiringContext): Wiring {
  const wiring: Wiring = { tokens: new Set(), libTypes: new Map() }
  const files = endpoints.map((endpoint) => endpoint.file)
  for (const module of modulesRunBy(files, graph)) {
    const calls = findLibCalls(module, graph)
    for (const { value } of calls) if (value !== undefined) wiring.tokens.add(value)
    const plan = calls.length > 0 && hasCopy(module, context) && planOnce(module, calls, context)
    if (plan) wiring.libTypes.set(module, plan)
  }
  return wiring
}

/** With `copy: false`, the backend may reach an imported module somewhere that shrpc does not know. */
function hasCopy({ file, text }: Module, { config, inputs }: WiringContext): boolean {
  return config.copy || inputs.text(`${config.share}/${copyPath(file, config)}`) === text
}

function planOnce(module: Module, calls: StringCall[], { config, planned }: WiringContext) {
  const key = [config.keepsTsEndings, ...calls.map((call) => call.start)].join()
  if (planned.get(module.links)?.key !== key) {
    planned.set(module.links, { key, plan: planLibTypes(module, calls, config) })
  }
  return planned.get(module.links)!.plan
}

const quote = JSON.stringify

function printUnion(texts: readonly string[]): string {
  const members = [...new Set(texts)].map((text) => `\n    | ${quote(text)}`)
  return members.join('') || ' never'
}

const notAny = `// An \`any\` would switch off the check for every other use of its token.
type NotAny<T> = 0 extends 1 & T ? unknown : T
`

const byConstant = `// A token that is passed by name counts if its type is a string literal or a unique symbol.
type ByConstant<Token, T> = string extends Token ? unknown
  : symbol extends Token ? unknown
  : [Token] extends [string] ? Record<\`\${Token}\`, T>
  : [Token] extends [symbol] ? Record<Token, T>
  : unknown
`

/** Returns the index's type imports, and its `Wiring` interface. */
export function printWiring({ tokens, libTypes }: Wiring, endpoints: Endpoint[], config: Config) {
  const imports: string[] = []
  const helpers = new Set<string>()
  const typesByToken = new Map([...tokens].sort().map((token) => [token, [] as string[]]))
  const constants: string[] = []
  for (const { path, namespace, members } of libTypes.values()) {
    const specifier = specifierFor(indexName, path, config)
    imports.push(`import type { ${namespace} } from ${quote(specifier)}`)
    for (const { token, type, constant } of members) {
      const expected = type ? `NotAny<${namespace}.${type}>` : 'unknown'
      if (type) helpers.add(notAny)
      if (type && token !== undefined) typesByToken.get(token)!.push(expected)
      if (!constant) continue
      helpers.add(byConstant)
      constants.push(`    & ByConstant<${namespace}.${constant}, ${expected}>`)
    }
  }
  const lines = [
    ...helpers,
    '/** What `createBackend` checks its options against. */',
    'export interface Wiring {',
    '  tokens: {',
    ...[...typesByToken].map(
      ([token, types]) => `    ${quote(token)}: ${types.join(' & ') || 'unknown'}`,
    ),
    '  }',
    ...constants,
    `  guards:${printUnion(endpoints.flatMap(({ shape }) => shape.guards ?? []))}`,
    `  names:${printUnion(endpoints.map(({ shape }) => shape.name))}`,
    '}',
  ]
  return { imports, declaration: lines.join('\n') }
}

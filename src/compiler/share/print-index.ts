import type { TokenUse, Tool } from '../../protocol/function-table.js'
import { toRestRoute } from '../../shape/rest-binding.js'
import type { Definitions } from '../../shape/shape.js'
import type { Config } from '../config.js'
import type { Endpoint } from '../analysis/endpoints.js'
import { relativePath } from '../fs/paths.js'
import { printKey } from '../stub.js'
import { marker } from './folder.js'
import { codecsName, commentText, copyPath, indexName, specifierFor } from './layout.js'
import { printWiring, type Wiring } from './print-wiring.js'

const quote = JSON.stringify

/** Prints JSON to be parsed, because a key such as `__proto__` means something else in a literal. */
const printData = (value: unknown) => `JSON.parse(${quote(quote(value))})`

export function notice(config: Config): string {
  const source = commentText(relativePath(config.root, config.source) || '.')
  return `${marker} from the shared files in ${source}. Edit those, not this file.\n`
}

export function printIndex(
  endpoints: Endpoint[],
  definitions: Definitions,
  config: Config,
  tokensOf: (file: string) => TokenUse[],
  wiring: Wiring,
  tools: ReadonlyMap<string, Tool>,
): string {
  const numbers = new Map<string, number>()
  const imports: string[] = []
  const tokenLists = new Map<string, string>()
  for (const { file } of endpoints) {
    if (numbers.has(file)) continue
    const number = numbers.size
    numbers.set(file, number)
    if (/\.m?jsx?$/.test(file)) imports.push('// @ts-ignore: the backend may not allow JavaScript.')
    const specifier = specifierFor(indexName, copyPath(file, config), config)
    imports.push(`import * as module${number} from ${quote(specifier)}`)
    const tokens = tokensOf(file)
    if (tokens.length > 0) tokenLists.set(file, `const tokens${number} = ${quote(tokens)}`)
  }

  const entries = endpoints.map(({ file, exportName, shape }) => {
    const { name, kind, source, route, guards, cache, idempotent, live } = shape
    const access = /^[a-z_$][\w$]*$/i.test(exportName) ? `.${exportName}` : `[${quote(exportName)}]`
    const rest = toRestRoute(shape, definitions)
    const facts = {
      kind,
      source,
      route,
      rest,
      guards,
      public: shape.public,
      cache,
      idempotent,
      live,
      invalidates: shape.invalidates,
      memoize: shape.memoize,
    }
    const fields = [
      `...codecs[${quote(name)}]!`,
      `fn: module${numbers.get(file)}${access}`,
      ...Object.entries(facts).flatMap(([key, value]) =>
        value === undefined ? [] : `${key}: ${quote(value)}`,
      ),
      ...(tools.has(name) ? [`tool: ${printData(tools.get(name))}`] : []),
      ...(tokenLists.has(file) ? [`tokens: tokens${numbers.get(file)}`] : []),
    ]
    return `  ${printKey(name)}: {\n${fields.map((field) => `    ${field},\n`).join('')}  },\n`
  })

  const types = printWiring(wiring, endpoints, config)
  const blocks = [
    [
      "import type { Functions } from 'shrpc/codec'",
      ...(entries.length > 0
        ? [`import { codecs } from '${specifierFor(indexName, codecsName, config)}'`]
        : []),
      ...imports,
      ...types.imports,
    ].join('\n'),
    types.declaration,
    [...tokenLists.values()].join('\n'),
    `const table: Functions = {\n${entries.join('')}}`,
    '// `~wiring` exists only as a type.\n' +
      "export type WiredEntry = Functions[string] & { readonly '~wiring'?: Wiring }\n" +
      'export type WiredFunctions = Readonly<Record<string, WiredEntry>>',
    '// Without a prototype, a name such as "constructor" finds nothing.\n' +
      'export const functions: WiredFunctions = Object.freeze(Object.assign(Object.create(null), table))',
  ]
  return `${notice(config)}${blocks.filter(Boolean).join('\n\n')}\n`
}

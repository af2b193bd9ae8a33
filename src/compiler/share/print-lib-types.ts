// Exports the types of a module's `lib` calls, so that the index can name them. They go in a
// `declare namespace`, which compiles to nothing, at the end of the module's copy. There they can see
// what the module does not export. With `copy: false` they go in a file beside the copy.
import { createHash } from 'node:crypto'
import type * as t from '@babel/types'
import {
  readLibUses,
  type Declaration,
  type LibUse,
  type Surroundings,
} from '../analysis/lib-types.js'
import type { Module } from '../analysis/module-graph.js'
import type { Config } from '../config.js'
import { declaredBy, readImportedNames, type ImportedName } from '../syntax/bindings.js'
import type { StringCall } from '../syntax/imports.js'
import { nameOf, parse } from '../syntax/parse.js'
import { copyPath, specifierFor } from './layout.js'

/** Returns a node's text, as the module's copy has it. */
export type TextOf = (node: t.Node) => string

/** One call of `lib`. `type` and `constant` are the paths of types in the namespace. */
export interface LibMember {
  token?: string
  type?: string
  /** The type of the constant that holds the token, if that is not a string in the same module. */
  constant?: string
}

/** A type alias to print, with the declarations that it needs. */
interface Alias extends Surroundings {
  name: string
  print(textOf: TextOf): string[]
}

export interface ModuleLibTypes {
  /** The file in the share folder that exports the namespace. */
  path: string
  namespace: string
  members: LibMember[]
  print(textOf: TextOf): string
}

/** Returns how to export a module's `lib` types, or nothing if it has none. */
export function planLibTypes(
  module: Module,
  calls: StringCall[],
  config: Config,
): ModuleLibTypes | undefined {
  if (calls.length === 0 || !/\.([cm]?ts|tsx)$/i.test(module.file)) return undefined
  const { program } = parse(module.text, module.file)
  // `export =` allows no other export.
  if (program.body.some((node) => node.type === 'TSExportAssignment')) return undefined

  const copy = copyPath(module.file, config)
  // Unique, because `export *` from two modules must not bring in one name twice.
  const id = createHash('sha256').update(copy).digest('hex').slice(0, 8)
  const namespace = `LibTypes_${id}`
  const path = config.copy ? copy : `index.lib-${id}.ts`
  const importable = config.copy
    ? undefined
    : importableNames(program, specifierFor(path, copy, config))
  const tokens = new Map(calls.map((call) => [call.start, call.value]))
  const uses = readLibUses(program, new Set(tokens.keys()), (name) => importable?.has(name) ?? true)
  const aliases: Alias[] = []
  const members = uses.map((use) => planMember(use, tokens.get(use.start), aliases))
  if (aliases.length === 0) return undefined

  const outerNames = new Set(aliases.flatMap((alias) => [...alias.outerNames]))
  const imports = [...(importable ?? [])].filter(([name]) => outerNames.has(name)).map(printImport)
  const print = (textOf: TextOf) =>
    [
      ...imports,
      // A project's lint often covers the share folder, and the usual rules forbid namespaces.
      '/* eslint-disable */',
      '/** The types that this module asks `lib` for. */',
      `export declare namespace ${namespace} {`,
      ...aliases.flatMap((alias) => printAlias(alias, textOf)).map(indent),
      '}\n',
    ].join('\n')
  return { path, namespace, members, print }
}

/** Adds the aliases for one call to `aliases`, and returns their paths. */
function planMember({ type, constant }: LibUse, token: string | undefined, aliases: Alias[]) {
  function addAlias(
    { scopes, outerNames }: Surroundings,
    print: (name: string, textOf: TextOf) => string[],
  ) {
    const name = `$${aliases.length}`
    aliases.push({ name, scopes, outerNames, print: (textOf) => print(name, textOf) })
    return name + `.${name}`.repeat(scopes.length)
  }
  const member: LibMember = { token }
  if (token === undefined) {
    if (!constant) return member
    member.constant = addAlias(constant, (name) => [
      '// @ts-ignore: the call may rely on narrowing.',
      `type ${name} = typeof ${constant.path.join('.')}`,
    ])
  }
  // `[T][0]` is `T`, but errors then show an inline type's members, and not the alias's name.
  if (type)
    member.type = addAlias(type, (name, textOf) => [`type ${name} = [${textOf(type.node)}][0]`])
  return member
}

const indent = (line: string) => `  ${line}`

/** Prints a namespace for each scope, so that names shadow each other as they do around the call. */
function printAlias({ name, scopes, print }: Alias, textOf: TextOf): string[] {
  let lines = print(textOf)
  for (const declarations of scopes.toReversed()) {
    const declared = declarations.map((declaration) => printDeclaration(declaration, textOf))
    lines = [`namespace ${name} {`, ...[...declared, ...lines].map(indent), '}']
  }
  return lines
}

function printDeclaration(declaration: Declaration, textOf: TextOf): string {
  switch (declaration.kind) {
    case 'type':
      return textOf(declaration.node).replace(/^declare\s+/, '')
    case 'type-parameter':
      return `type ${declaration.name} = any`
    case 'value':
      return `const ${declaration.name}: ${textOf(declaration.annotation)}`
  }
}

/** The top-level names that a file beside the module can import: its imports and its exports. */
function importableNames(program: t.Program, specifier: string): Map<string, ImportedName> {
  const names = readImportedNames(program)
  const add = (local: string, name: string) => names.set(local, { specifier, name, isType: true })
  for (const node of program.body) {
    if (node.type === 'ExportDefaultDeclaration') {
      for (const [name] of declaredBy(node.declaration)) add(name, 'default')
    }
    if (node.type !== 'ExportNamedDeclaration' || node.source) continue
    for (const [name] of node.declaration ? declaredBy(node.declaration) : []) add(name, name)
    for (const part of node.specifiers) {
      if (part.type === 'ExportSpecifier') add(part.local.name, nameOf(part.exported))
    }
  }
  return names
}

function printImport([local, { specifier, name }]: [string, ImportedName]): string {
  const from = `from ${JSON.stringify(specifier)}`
  if (name === '*') return `import type * as ${local} ${from}`
  if (name === 'default') return `import type ${local} ${from}`
  const imported = /^[a-z_$][\w$]*$/i.test(name) ? name : JSON.stringify(name)
  return `import type { ${imported === local ? local : `${imported} as ${local}`} } ${from}`
}

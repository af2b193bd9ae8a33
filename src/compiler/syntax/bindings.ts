import type * as t from '@babel/types'
import { babelTypes, nameOf } from './parse.js'

/** One declaration of a top-level name. */
export interface Binding {
  node: t.Node
  /** The nodes whose leading comments document it, outermost first. */
  holders: t.Node[]
}

export interface ImportedName {
  specifier: string
  /** `*` for a namespace. */
  name: string
  isType: boolean
}

/** A module's top-level names. A name may have several declarations: overloads, or a type too. */
export function readBindings(program: t.Program): Map<string, Binding[]> {
  const bindings = new Map<string, Binding[]>()
  for (const statement of program.body) {
    const node = ('declaration' in statement && statement.declaration) || statement
    for (const [name, binding] of declaredBy(node, [...new Set([statement, node])])) {
      bindings.set(name, [...(bindings.get(name) ?? []), binding])
    }
  }
  return bindings
}

export function declaredBy(node: t.Node, holders: t.Node[] = []): [string, Binding][] {
  if (node.type === 'VariableDeclaration') {
    return node.declarations.flatMap((declarator) =>
      Object.keys(babelTypes().getBindingIdentifiers(declarator.id)).map(
        (name): [string, Binding] => [
          name,
          { node: declarator, holders: [...holders, declarator] },
        ],
      ),
    )
  }
  const isNamed =
    'id' in node && node.id?.type === 'Identifier' && !node.type.endsWith('Expression')
  return isNamed ? [[(node.id as t.Identifier).name, { node, holders }]] : []
}

/** A module's imports, by local name. */
export function readImportedNames(program: t.Program): Map<string, ImportedName> {
  const names = new Map<string, ImportedName>()
  for (const statement of program.body) {
    if (statement.type !== 'ImportDeclaration') continue
    for (const specifier of statement.specifiers) {
      const isNamed = specifier.type === 'ImportSpecifier'
      const unnamed = specifier.type === 'ImportDefaultSpecifier' ? 'default' : '*'
      names.set(specifier.local.name, {
        specifier: statement.source.value,
        name: isNamed ? nameOf(specifier.imported) : unnamed,
        isType: statement.importKind === 'type' || (isNamed && specifier.importKind === 'type'),
      })
    }
  }
  return names
}

/** Whether a declaration disappears when types are stripped. */
export function isTypeOnly(node: t.Node): boolean {
  switch (node.type) {
    case 'TSInterfaceDeclaration':
    case 'TSTypeAliasDeclaration':
      return true
    case 'ExportNamedDeclaration':
      return node.declaration ? isTypeOnly(node.declaration) : node.exportKind === 'type'
    case 'TSModuleDeclaration':
      return Boolean(node.declare) || !node.body || isTypeOnly(node.body)
    case 'TSModuleBlock':
      return node.body.every(isTypeOnly)
    default:
      return false
  }
}

import type * as t from '@babel/types'
import { declaredBy, readBindings, readImportedNames, type ImportedName } from './bindings.js'
import { babelTypes, unwrap } from './parse.js'

/** Resolves names at the node that a walk is visiting. */
export interface Scope {
  /** Whether an enclosing function or block declares the name. */
  isShadowed(name: string): boolean
  /** Whether nothing in the module declares or imports the name. */
  isGlobal(name: string): boolean
  /** Returns the value of the top-level `const` that an identifier refers to. */
  constantValue(node: t.Node | undefined): t.Node | undefined
  /** Returns the import that an identifier, or a member of a namespace import, refers to. */
  importOf(node: t.Node): Omit<ImportedName, 'isType'> | undefined
}

/** `parent` is the nearest enclosing node that is not a cast. */
export type Visitor = (node: t.Node, parent: t.Node | undefined, scope: Scope) => void

/** Visits every node, parents first. Much cheaper than @babel/traverse, which analyzes every scope. */
export function walk(program: t.Program, visitor: Visitor): void {
  const { VISITOR_KEYS } = babelTypes()
  const imports = readImportedNames(program)
  const bindings = readBindings(program)
  const enclosing: t.Node[] = []

  const scope: Scope = {
    isShadowed: (name) => enclosing.some((node) => namesDeclaredIn(node).includes(name)),
    isGlobal: (name) => !bindings.has(name) && !imports.has(name) && !scope.isShadowed(name),
    constantValue(node) {
      if (node?.type !== 'Identifier' || scope.isShadowed(node.name)) return undefined
      const [binding] = bindings.get(node.name) ?? []
      const isConstant = binding?.holders.some(
        (holder) => 'kind' in holder && holder.kind === 'const',
      )
      if (!isConstant || binding?.node.type !== 'VariableDeclarator') return undefined
      return boundValue(binding.node, node.name)
    },
    importOf(expression) {
      const node = unwrap(expression)
      if (node.type === 'Identifier') {
        return scope.isShadowed(node.name) ? undefined : imports.get(node.name)
      }
      if (node.type !== 'MemberExpression' || node.computed) return undefined
      const namespace = scope.importOf(node.object)
      if (namespace?.name !== '*' || node.property.type !== 'Identifier') return undefined
      return { specifier: namespace.specifier, name: node.property.name }
    },
  }

  function visit(node: t.Node, parent: t.Node | undefined): void {
    visitor(node, parent, scope)
    const opensScope = 'params' in node || node.type === 'BlockStatement'
    if (opensScope) enclosing.push(node)
    const nextParent = unwrap(node) === node ? node : parent
    for (const key of VISITOR_KEYS[node.type] ?? []) {
      const child = (node as unknown as Record<string, t.Node | (t.Node | null)[] | null>)[key]
      if (Array.isArray(child)) child.forEach((item) => item && visit(item, nextParent))
      else if (child) visit(child, nextParent)
    }
    if (opensScope) enclosing.pop()
  }

  visit(program, undefined)
}

/** Returns `a` for `const name = a`, and `a.key` for `const { key: name } = a`. */
function boundValue({ id, init }: t.VariableDeclarator, name: string): t.Node | undefined {
  if (!init || id.type === 'Identifier') return init ?? undefined
  const { isIdentifier, isObjectProperty, memberExpression } = babelTypes()
  for (const property of id.type === 'ObjectPattern' ? id.properties : []) {
    if (!isObjectProperty(property) || !isIdentifier(property.value, { name })) continue
    const { key, computed } = property
    return memberExpression(init, key, computed || key.type !== 'Identifier')
  }
  return undefined
}

/** The names that a function's parameters or a block's statements declare. */
function namesDeclaredIn(node: t.Node): string[] {
  if (node.type === 'BlockStatement') {
    return node.body.flatMap((statement) => declaredBy(statement).map(([name]) => name))
  }
  const { isFunction, getBindingIdentifiers } = babelTypes()
  if (!isFunction(node)) return []
  return node.params.flatMap((param) => Object.keys(getBindingIdentifiers(param)))
}

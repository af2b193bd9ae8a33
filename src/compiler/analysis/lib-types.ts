// Finds the type that a `lib` call asks for, and the declarations that it needs to mean the same
// outside its function. Only syntax is read: the backend's own tsc resolves the types from their text.
import type * as t from '@babel/types'
import { declaredBy } from '../syntax/bindings.js'
import { babelTypes } from '../syntax/parse.js'

/** A name that a type mentions. `isValue` is for `typeof name` and `[name]: …`. */
export interface Reference {
  name: string
  isValue: boolean
}

/** A declaration to repeat. */
export type Declaration =
  | { kind: 'type'; node: t.Node }
  | { kind: 'type-parameter'; name: string }
  | { kind: 'value'; name: string; annotation: t.Node }

/** What a type needs around it. */
export interface Surroundings {
  /** Its declarations from each scope around the call, outermost first. */
  scopes: Declaration[][]
  /** The names left for the module's top level, its imports or the globals to supply. */
  outerNames: Set<string>
}

/** One call of `lib`. A part is missing if it is not written out, or cannot be repeated. */
export interface LibUse {
  /** The offset of the call's first argument. */
  start: number
  type?: Surroundings & { node: t.Node }
  /** For a token that is passed by name, such as `tokens.notes`. */
  constant?: Surroundings & { path: string[] }
}

/** Whether the printed type can already see a name of the module's top level. */
export type IsVisible = (name: string) => boolean

/** Reads each call whose first argument is at one of `starts`. */
export function readLibUses(
  program: t.Program,
  starts: ReadonlySet<number>,
  isVisible: IsVisible,
): LibUse[] {
  const uses: LibUse[] = []
  babelTypes().traverse(program, (call, steps) => {
    if (call.type !== 'CallExpression') return
    const [token] = call.arguments
    if (!token || !starts.has(token.start!)) return
    const ancestors = steps.map((step) => step.node)
    const use: LibUse = { start: token.start! }
    uses.push(use)

    const node = call.typeParameters?.params[0] ?? expectedType(call, ancestors)
    const aroundType = node && findSurroundings(referencesIn(node), ancestors, isVisible)
    if (aroundType) use.type = { ...aroundType, node }

    const path = namePath(token)
    const aroundConstant =
      path && findSurroundings([{ name: path[0]!, isValue: true }], ancestors, isVisible)
    if (aroundConstant) use.constant = { ...aroundConstant, path }
  })
  return uses
}

/** Returns `['tokens', 'notes']` for `tokens.notes`. */
function namePath(node: t.Node): string[] | undefined {
  if (node.type === 'Identifier') return [node.name]
  if (node.type !== 'MemberExpression' || node.computed) return undefined
  const owner = namePath(node.object)
  return owner && node.property.type === 'Identifier' ? [...owner, node.property.name] : undefined
}

function annotationOf(node: t.Node): t.Node | undefined {
  const annotation = 'typeAnnotation' in node ? node.typeAnnotation : undefined
  return annotation?.type === 'TSTypeAnnotation' ? annotation.typeAnnotation : undefined
}

/** The type that is written beside a call with no type argument: `const notes: Notes = lib('Notes')`. */
function expectedType(call: t.Node, ancestors: t.Node[]): t.Node | undefined {
  const parent = ancestors.at(-1)!
  switch (parent.type) {
    case 'TSAsExpression':
    case 'TSTypeAssertion':
      return parent.typeAnnotation
    case 'VariableDeclarator':
      return annotationOf(parent.id)
    case 'AssignmentPattern':
      return annotationOf(parent.left)
    case 'ClassProperty':
    case 'ClassPrivateProperty':
      return parent.value === call ? annotationOf(parent) : undefined
    case 'ArrowFunctionExpression':
    case 'ReturnStatement': {
      const fn = ancestors.findLast((node) => babelTypes().isFunction(node))
      if (!fn || fn.async || fn.generator || fn.returnType?.type !== 'TSTypeAnnotation') return
      const returned = fn.returnType.typeAnnotation
      return returned.type === 'TSTypePredicate' ? undefined : returned
    }
    default:
      return undefined
  }
}

function referencesIn(root: t.Node): Reference[] {
  const references: Reference[] = []
  function add(node: t.Node, isValue: boolean): void {
    if (node.type === 'TSQualifiedName') add(node.left, isValue)
    if (node.type === 'MemberExpression') add(node.object, isValue)
    if (node.type === 'Identifier') references.push({ name: node.name, isValue })
  }
  babelTypes().traverseFast(root, (node) => {
    if (node.type === 'TSTypeReference') add(node.typeName, false)
    if (node.type === 'TSExpressionWithTypeArguments') add(node.expression, false)
    if (node.type === 'TSTypeQuery') add(node.exprName, true)
    if ('key' in node && 'computed' in node && node.computed) add(node.key, true)
    // An interface has a `this` of its own.
    if (node.type === 'TSThisType' && root.type !== 'TSInterfaceDeclaration') {
      references.push({ name: 'this', isValue: true })
    }
  })
  return references
}

/** The statements and parameters that declare names directly in a node. */
function declaringNodes(scope: t.Node): t.Node[] {
  if ('params' in scope) return scope.params
  switch (scope.type) {
    case 'Program':
    case 'BlockStatement':
    case 'StaticBlock':
    case 'TSModuleBlock':
      return scope.body.map((node) => ('declaration' in node && node.declaration) || node)
    case 'SwitchStatement':
      return scope.cases.flatMap((switchCase) => switchCase.consequent)
    case 'ForStatement':
      return scope.init ? [scope.init] : []
    case 'ForInStatement':
    case 'ForOfStatement':
      return [scope.left]
    case 'CatchClause':
      return scope.param ? [scope.param] : []
    default:
      return []
  }
}

/** A scope's declarations of a name. `undefined` stands for one whose type is not written out. */
function lookUp(scope: t.Node, { name, isValue }: Reference): (Declaration | undefined)[] {
  const generics = 'typeParameters' in scope ? scope.typeParameters : undefined
  if (!isValue && generics?.type === 'TSTypeParameterDeclaration') {
    if (generics.params.some((param: t.TSTypeParameter) => param.name === name)) {
      return [{ kind: 'type-parameter', name }]
    }
  }
  const { isPatternLike, getBindingIdentifiers } = babelTypes()
  function declareValue(pattern: t.Node): (Declaration | undefined)[] {
    if (!isValue || !Object.hasOwn(getBindingIdentifiers(pattern), name)) return []
    const annotation = pattern.type === 'Identifier' && !pattern.optional && annotationOf(pattern)
    return [annotation ? { kind: 'value', name, annotation } : undefined]
  }
  return declaringNodes(scope).flatMap((node) => {
    if (node.type === 'TSParameterProperty') return declareValue(node.parameter)
    if (node.type === 'VariableDeclaration') {
      return node.declarations.flatMap((declarator) => declareValue(declarator.id))
    }
    if (isPatternLike(node)) return declareValue(node)
    if (!declaredBy(node).some(([declared]) => declared === name)) return []
    if (node.type === 'TSInterfaceDeclaration' || node.type === 'TSTypeAliasDeclaration') {
      return isValue ? [] : [{ kind: 'type' as const, node }]
    }
    return node.type === 'FunctionDeclaration' && !isValue ? [] : [undefined]
  })
}

/** Follows a type's names through the scopes around it. Returns nothing if one cannot be repeated. */
function findSurroundings(
  mentioned: Reference[],
  ancestors: t.Node[],
  isVisible: IsVisible,
): Surroundings | undefined {
  const scopes: Declaration[][] = []
  let references = [...mentioned]
  for (const scope of ancestors.toReversed()) {
    const declarations: Declaration[] = []
    const unresolved: Reference[] = []
    const seen = new Set<string>()
    // The loop also visits the references that it adds.
    for (const reference of references) {
      const key = `${reference.isValue} ${reference.name}`
      if (seen.has(key)) continue
      seen.add(key)
      const isInReach = scope.type === 'Program' && isVisible(reference.name)
      const found = isInReach ? [] : lookUp(scope, reference)
      if (found.length === 0) unresolved.push(reference)
      for (const declaration of found) {
        if (!declaration) return undefined
        declarations.push(declaration)
        if (declaration.kind === 'type') references.push(...referencesIn(declaration.node))
        if (declaration.kind === 'value') references.push(...referencesIn(declaration.annotation))
      }
    }
    if (declarations.length > 0) scopes.unshift(declarations)
    references = unresolved
  }
  const outerNames = new Set(references.map((reference) => reference.name))
  if (outerNames.has('this') || outerNames.has('arguments')) return undefined
  return { scopes, outerNames }
}

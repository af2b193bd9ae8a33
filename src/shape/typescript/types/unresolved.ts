import ts from 'typescript'
import { isConstraint } from '../jsdoc/annotations.js'
import { commentOf } from '../jsdoc/comments.js'
import type { Place, Reader } from './reader-context.js'

export const unresolvedRemedy =
  'Correct the name or its import, or install the package that has its types.'

/** The checker gives such a type the flags of `any`. */
export function isUnresolved(type: ts.Type): boolean {
  const { intrinsicName } = type as { intrinsicName?: string }
  return intrinsicName === 'error' || intrinsicName === 'unresolved'
}

/**
 * Reports the names in some type syntax that do not resolve. The type alone may not show them:
 * `Omit<Missing, 'id'>` takes any key, and `extends Missing` just adds none.
 */
export function hasUnresolved(reader: Reader, root: ts.Node | undefined, place: Place): boolean {
  if (!root) return false
  const known = reader.searched.get(root)
  if (known !== undefined) {
    if (known) reader.failures++
    return known
  }
  reader.searched.set(root, false)
  const { checker } = reader
  const before = reader.failures
  const visit = (node: ts.Node): void => {
    reportStrayTags(reader, node)
    // Members are searched when they are read, since a mapped type may leave them out.
    if (ts.isTypeLiteralNode(node) || ts.isFunctionTypeNode(node)) return
    const failures = reader.failures
    ts.forEachChild(node, visit)
    const name = referenceName(node)
    if (!name || reader.failures > failures) return
    for (const declaration of reader.symbolAt(name)?.declarations ?? []) {
      if (!reader.isOwn(declaration)) continue
      for (const part of inheritedSyntax(declaration)) hasUnresolved(reader, part, place)
    }
    if (reader.failures === failures && isUnresolved(checker.getTypeAtLocation(node))) {
      const cause = `\`${place.path}\` uses the type \`${name.getText()}\`, which does not resolve`
      reader.report(reader.isOwn(node) ? node : place.node, cause, unresolvedRemedy)
    }
  }
  visit(root)
  reader.searched.set(root, reader.failures > before)
  return reader.failures > before
}

function reportStrayTags(reader: Reader, node: ts.Node): void {
  if (!ts.isTypeNode(node) || ts.isNamedTupleMember(node) || !reader.isOwn(node)) return
  for (const { name, position } of commentOf(node).tags.filter((it) => isConstraint(it.name))) {
    const remedy = 'Put it before the name of a property, a parameter or a type alias.'
    reader.report(node, `@${name} inside a type would constrain nothing`, remedy, position)
  }
}

/** What a declaration's type is made from, apart from its own members. */
export function inheritedSyntax(node: ts.Node): ts.Node[] {
  if (ts.isTypeAliasDeclaration(node)) return [node.type]
  if (!ts.isInterfaceDeclaration(node) && !ts.isClassLike(node)) return []
  const clauses = node.heritageClauses?.filter((it) => it.token === ts.SyntaxKind.ExtendsKeyword)
  return clauses?.flatMap((it) => [...it.types]) ?? []
}

function referenceName(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName
  if (ts.isExpressionWithTypeArguments(node)) return node.expression
  if (ts.isTypeQueryNode(node)) return node.exprName
  return ts.isImportTypeNode(node) ? (node.qualifier ?? node) : undefined
}

/** The type that is written on a declaration, in TypeScript or in JSDoc. */
export function writtenType(node: ts.Node | undefined): ts.TypeNode | undefined {
  if (!node) return undefined
  if (ts.isJSDocPropertyLikeTag(node)) return node.typeExpression?.type
  const { type } = node as { type?: ts.TypeNode }
  return type ?? (node.flags & ts.NodeFlags.JavaScriptFile ? ts.getJSDocType(node) : undefined)
}

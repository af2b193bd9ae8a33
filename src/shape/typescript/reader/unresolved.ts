import ts from 'typescript'
import { isConstraint } from '../jsdoc/constraint-tags.js'
import { commentOf } from '../jsdoc/comments.js'
import type { UseSite, Reader } from './reader.js'

export const unresolvedRemedy =
  'Correct the name or its import, or install the package that has its types.'

/** Whether a type failed to resolve. Its flags do not say so: they are those of `any`. */
export function isUnresolved(type: ts.Type): boolean {
  const { intrinsicName } = type as { intrinsicName?: string }
  return intrinsicName === 'error' || intrinsicName === 'unresolved'
}

/**
 * Reports the names in some type syntax that do not resolve, and returns whether there were any.
 * The type alone may not show them: `Omit<Missing, 'id'>` takes any key, and
 * `extends Missing` just adds none.
 */
export function reportUnresolved(
  reader: Reader,
  root: ts.Node | undefined,
  site: UseSite,
): boolean {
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
      if (!reader.isInProject(declaration)) continue
      for (const part of inheritedSyntax(declaration)) reportUnresolved(reader, part, site)
    }
    if (reader.failures === failures && isUnresolved(checker.getTypeAtLocation(node))) {
      const cause = `\`${site.path}\` uses the type \`${name.getText()}\`, which does not resolve`
      reader.report(reader.isInProject(node) ? node : site.node, cause, unresolvedRemedy)
    }
  }
  visit(root)
  reader.searched.set(root, reader.failures > before)
  return reader.failures > before
}

function reportStrayTags(reader: Reader, node: ts.Node): void {
  if (!ts.isTypeNode(node) || ts.isNamedTupleMember(node) || !reader.isInProject(node)) return
  for (const { name, position } of commentOf(node).tags.filter((tag) => isConstraint(tag.name))) {
    const remedy = 'Put it before the name of a property, a parameter or a type alias.'
    reader.report(node, `@${name} inside a type would constrain nothing`, remedy, position)
  }
}

/** Returns the right side of a type alias, or the `extends` types of a class or interface. */
export function inheritedSyntax(node: ts.Node): ts.Node[] {
  if (ts.isTypeAliasDeclaration(node)) return [node.type]
  if (!ts.isInterfaceDeclaration(node) && !ts.isClassLike(node)) return []
  const clauses = node.heritageClauses?.filter(
    (clause) => clause.token === ts.SyntaxKind.ExtendsKeyword,
  )
  return clauses?.flatMap((clause) => [...clause.types]) ?? []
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

import ts from 'typescript'
import { isAlias } from '../jsdoc/annotated-aliases.js'
import type { Reader } from '../reader/reader.js'

/**
 * Says what a `{}` means in the type that is written as `syntax`: no keys if the syntax has a `{}`,
 * or any value if it has `NonNullable` or `& {}`. Returns `undefined` if it has neither.
 */
export function bracesMeaning(
  reader: Reader,
  syntax: ts.Node | undefined,
): 'noKeys' | 'anyValue' | undefined {
  let hasBraces = false
  let hasNonNullable = false
  const followed = new Set<ts.Node>()
  const visit = (node: ts.Node): void => {
    if (ts.isTypeLiteralNode(node)) {
      // Members are searched when they are read.
      if (node.members.length > 0) return
      if (ts.isIntersectionTypeNode(node.parent)) hasNonNullable = true
      else hasBraces = true
    } else if (ts.isTypeReferenceNode(node)) {
      const symbol = reader.symbolAt(node.typeName)
      if (symbol?.name === 'NonNullable') hasNonNullable = true
      const alias = symbol?.declarations?.find(isAlias)
      if (alias && reader.isInProject(alias) && !followed.has(alias)) {
        followed.add(alias)
        visit(alias)
      }
    }
    ts.forEachChild(node, visit)
  }
  if (syntax) visit(syntax)
  if (hasBraces) return 'noKeys'
  return hasNonNullable ? 'anyValue' : undefined
}

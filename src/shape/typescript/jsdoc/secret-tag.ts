import ts from 'typescript'
import { commentOf, type ReportTag } from './comments.js'

const propertyTests = [
  ts.isPropertySignature,
  ts.isPropertyDeclaration,
  ts.isPropertyAssignment,
  ts.isShorthandPropertyAssignment,
  ts.isAccessor,
  (node: ts.Node) => ts.isParameterPropertyDeclaration(node, node.parent),
]

const isProperty = (node: ts.Node) => propertyTests.some((test) => test(node))

const hasSecretTag = (node: ts.Node) => commentOf(node).tags.some((tag) => tag.name === 'secret')

/** Whether a property is declared `@secret`, itself or in a type that its owner extends or implements. */
export function isSecret(checker: ts.TypeChecker, property: ts.Symbol, seen = new Set()): boolean {
  if (seen.has(property)) return false
  seen.add(property)
  return (property.declarations ?? []).some(
    (node) =>
      hasSecretTag(node) ||
      overridden(checker, node, property.name).some((base) => isSecret(checker, base, seen)),
  )
}

function overridden(checker: ts.TypeChecker, node: ts.Node, name: string): ts.Symbol[] {
  const owner = ts.isParameter(node) ? node.parent.parent : node.parent
  if (!owner || !(ts.isInterfaceDeclaration(owner) || ts.isClassLike(owner))) return []
  return (owner.heritageClauses ?? [])
    .flatMap((clause) => clause.types)
    .flatMap((base) => checker.getTypeAtLocation(base).getProperty(name) ?? [])
}

/** Reports a `@secret` that would protect nothing. */
export function checkSecretTags(node: ts.Node, report: ReportTag): void {
  for (const tag of commentOf(node).tags) {
    if (!/^secrets?$/i.test(tag.name)) continue
    const cause = (why: string) => `@${tag.name} ${why}, so it would protect nothing`
    if (tag.isStray) report(tag, cause('is not in a doc comment'), 'Put it in a /** … */ comment.')
    else if (!isProperty(node))
      report(tag, cause('is not on a property'), 'Put it on each property that holds the secret.')
    else if (tag.name !== 'secret') report(tag, cause('is misspelt'), 'Write @secret.')
  }
}

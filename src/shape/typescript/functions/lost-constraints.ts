// A wrapper that returns `(input: I) => …` keeps the type of the wrapped function's parameter, but
// not the comment before it. So does a variable with a function type. The constraint would never be
// checked, so it is a build error.
import ts from 'typescript'
import { commentOf } from '../jsdoc/comments.js'
import { isConstraint } from '../jsdoc/constraint-tags.js'
import type { Reader } from '../reader/reader.js'
import { bindingElements } from './destructured-constraints.js'

/** `kept` holds the parameter declarations that the export's own signature leads to. */
export function reportLostConstraints(
  reader: Reader,
  exported: ts.Symbol,
  kept: (ts.Node | undefined)[],
): void {
  for (const { parameters } of wrappedFunctions(reader, exported)) {
    for (const parameter of parameters) {
      if (kept.includes(parameter)) continue
      const commented = [parameter, ...bindingElements(parameter.name)]
      for (const { name, position } of commented.flatMap((node) => commentOf(node).tags)) {
        if (!isConstraint(name)) continue
        const cause = `@${name} on ${nameOf(parameter)} would not be checked, because the export's type does not keep this parameter`
        const remedy = `Put it on a type alias, as in \`/** @${name} … */ type Input = …\`, and give the parameter that type.`
        reader.report(parameter, cause, remedy, position)
      }
    }
  }
}

const nameOf = ({ name }: ts.ParameterDeclaration) =>
  ts.isIdentifier(name) ? `\`${name.text}\`` : 'a destructured parameter'

/** Finds the functions that an export is, or that are passed to the calls that make it. */
export function wrappedFunctions(
  reader: Pick<Reader, 'checker' | 'isInProject' | 'symbolAt'>,
  exported: ts.Symbol,
): ts.SignatureDeclaration[] {
  const functions: ts.SignatureDeclaration[] = []
  const seen = new Set<ts.Symbol>()

  function visitSymbol(symbol: ts.Symbol | undefined): void {
    if (!symbol || seen.has(symbol)) return
    seen.add(symbol)
    const node = symbol.valueDeclaration
    if (!node || !reader.isInProject(node)) return
    if (ts.isFunctionLike(node)) functions.push(node)
    else if (ts.isExportAssignment(node)) visit(node.expression)
    else if (ts.isShorthandPropertyAssignment(node)) visit(node)
    else if (ts.hasOnlyExpressionInitializer(node) && node.initializer) visit(node.initializer)
  }

  function visitCallee(callee: ts.Expression): void {
    // The wrapper's own parameters are not the caller's, but a chain of calls may hold the handler.
    if (ts.isCallExpression(callee)) return visit(callee)
    if (!ts.isPropertyAccessExpression(callee)) return
    if (callee.name.text === 'bind') visit(callee.expression)
    else visitCallee(callee.expression)
  }

  function visit(node: ts.Node): void {
    if (ts.isTypeNode(node) || ts.isClassLike(node)) return
    if (ts.isFunctionLike(node)) functions.push(node)
    else if (ts.isCallExpression(node) || ts.isNewExpression(node)) {
      visitCallee(node.expression)
      node.arguments?.forEach(visit)
    } else if (ts.isShorthandPropertyAssignment(node)) {
      const value = reader.checker.getShorthandAssignmentValueSymbol(node)
      const isImported = value && value.flags & ts.SymbolFlags.Alias
      visitSymbol(isImported ? reader.checker.getAliasedSymbol(value) : value)
    } else if (ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)) {
      visitSymbol(reader.symbolAt(node))
    } else ts.forEachChild(node, visit)
  }

  visitSymbol(exported)
  return functions
}

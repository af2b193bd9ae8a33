// Finds the expressions that give a function its result, and a variable its value.
import ts from 'typescript'

/** Lists what a function returns or, for a generator, yields. */
export function outputsOf(fn: ts.SignatureDeclaration): ts.Expression[] {
  const { body } = fn as ts.FunctionLikeDeclaration
  if (!body || !ts.isBlock(body)) return body ? [body] : []
  const outputs: ts.Expression[] = []
  const visit = (node: ts.Node): void => {
    if (ts.isFunctionLike(node)) return
    if ((ts.isReturnStatement(node) || ts.isYieldExpression(node)) && node.expression)
      outputs.push(node.expression)
    ts.forEachChild(node, visit)
  }
  visit(body)
  return outputs
}

function usesOf(checker: ts.TypeChecker, variable: ts.NamedDeclaration): ts.Node[] {
  const { name } = variable
  if (!name || !ts.isIdentifier(name)) return []
  const symbol = checker.getSymbolAtLocation(name)
  const uses: ts.Node[] = []
  const visit = (node: ts.Node): void => {
    const hasName = ts.isIdentifier(node) && node !== name && node.text === name.text
    if (hasName && checker.getSymbolAtLocation(node) === symbol) uses.push(node)
    ts.forEachChild(node, visit)
  }
  visit(ts.findAncestor(variable, ts.isFunctionLike) ?? variable.getSourceFile())
  return uses
}

/** Returns `b` if `target` is the `a` of `a = b` or `a ??= b`. */
function assignedValue(target: ts.Node): ts.Expression | undefined {
  const { parent } = target
  if (!ts.isBinaryExpression(parent) || parent.left !== target) return undefined
  const { kind } = parent.operatorToken
  const isAssignment = kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment
  return isAssignment ? parent.right : undefined
}

export function assignmentsTo(
  checker: ts.TypeChecker,
  variable: ts.NamedDeclaration,
): ts.Expression[] {
  return usesOf(checker, variable).flatMap((use) => assignedValue(use) ?? [])
}

/** What is put into a variable's object after it is created. */
export interface Fillings {
  /** Each `b` of `variable[key] = b`. */
  values: ts.Expression[]
  /** Each `b` of `Object.assign(variable, b)`. */
  merged: ts.Expression[]
  /** Whether the object is also filled in a way that cannot be followed. */
  isPartial: boolean
}

export function fillingsOf(checker: ts.TypeChecker, variable: ts.NamedDeclaration): Fillings {
  const fillings: Fillings = { values: [], merged: [], isPartial: false }
  for (let node of usesOf(checker, variable)) {
    while (ts.isParenthesizedExpression(node.parent) || ts.isAssertionExpression(node.parent))
      node = node.parent
    const { parent } = node
    if (ts.isCallExpression(parent) && parent.arguments[0] === node) {
      const callee = parent.expression.getText()
      if (callee === 'Object.assign') fillings.merged.push(...parent.arguments.slice(1))
      else if (/^(Object\.defineProperty|Reflect\.set)$/.test(callee)) fillings.isPartial = true
    }
    const isMember = ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)
    const value = isMember && parent.expression === node && assignedValue(parent)
    if (!value) continue
    fillings.values.push(value)
    // In `groups[key] ??= []`, the items come later.
    if (/(\[\]|\{\})$/.test(value.getText())) fillings.isPartial = true
  }
  return fillings
}

// Finds the expressions that give a function its result, and a variable its value.
import ts from 'typescript'
import { writtenType } from '../reader/unresolved.js'
import { anyItem, type Steps } from './steps.js'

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

/** A change to a variable, or to the part of its value at `steps`. */
export interface Write {
  steps: Steps
  /** Missing where the value is handed to a function, which may put anything in it. */
  value?: ts.Expression
}

/** Lists assignments, `push` calls and `Object.assign` calls. */
export function writesTo(checker: ts.TypeChecker, variable: ts.NamedDeclaration): Write[] {
  return usesOf(checker, variable).flatMap((use) => writesThrough(use, []))
}

function writesThrough(node: ts.Node, steps: Steps): Write[] {
  const { parent } = node
  const value = assignedValue(node)
  // `(groups[key] ??= []).push(item)` writes twice.
  if (value) return [{ steps, value }, ...writesThrough(parent, steps)]
  if (isTransparent(parent)) return writesThrough(parent, steps)
  if (ts.isElementAccessExpression(parent) && parent.expression === node)
    return writesThrough(parent, [...steps, anyItem])
  if (ts.isPropertyAccessExpression(parent)) {
    const { name, parent: outer } = parent
    if (!ts.isCallExpression(outer) || !/^(push|unshift)$/.test(name.text))
      return writesThrough(parent, [...steps, `.${name.text}`])
    return outer.arguments.map((item) => ({ steps: [...steps, anyItem], value: item }))
  }
  if (!ts.isCallExpression(parent) || !parent.arguments.includes(node as ts.Expression)) return []
  const callee = parent.expression.getText()
  if (callee === 'Object.assign') {
    const [target, ...sources] = parent.arguments
    return target === node ? sources.map((source) => ({ steps, value: source })) : []
  }
  const isForEffect = ts.isExpressionStatement(
    ts.isAwaitExpression(parent.parent) ? parent.parent.parent : parent.parent,
  )
  return isForEffect && !callee.startsWith('console.') ? [{ steps }] : []
}

/** Whether an expression has the value of its operand. */
export function isTransparent(node: ts.Node): node is ts.Node & { expression: ts.Expression } {
  return [
    ts.isParenthesizedExpression,
    ts.isNonNullExpression,
    ts.isAwaitExpression,
    ts.isSatisfiesExpression,
    ts.isAssertionExpression,
  ].some((test) => test(node))
}

/** Whether a variable gets its type from what is assigned later: `let a`, `let a = null`, `const a = []`. */
export function hasEvolvingType(node: ts.Node): node is ts.VariableDeclaration {
  if (!ts.isVariableDeclaration(node) || writtenType(node)) return false
  const isStatement = ts.isVariableStatement(node.parent.parent)
  return isStatement && /^(null|undefined|\[\])?$/.test(node.initializer?.getText() ?? '')
}

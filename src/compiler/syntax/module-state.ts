import type * as t from '@babel/types'
import { isTypeOnly } from './bindings.js'
import { memberName, nameOf, unwrap } from './parse.js'
import { walk } from './walk.js'

/** Whether two instances of a module could behave differently from one. Errs towards `true`. */
export function mayHoldState({ program }: t.File): boolean {
  return !program.body.every(isStateless) || writesToConstant(program)
}

export function hasDefaultExport({ program }: t.File): boolean {
  return program.body.some((statement) => {
    if (statement.type === 'ExportDefaultDeclaration') return !isTypeOnly(statement.declaration)
    if (statement.type !== 'ExportNamedDeclaration' || statement.exportKind === 'type') return false
    return statement.specifiers.some(({ exported }) => nameOf(exported) === 'default')
  })
}

function isStateless(node: t.Node): boolean {
  switch (node.type) {
    case 'ImportDeclaration':
    case 'ExportAllDeclaration':
    case 'FunctionDeclaration':
    case 'TSDeclareFunction':
    case 'TSEnumDeclaration':
    case 'EmptyStatement':
      return true
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return !node.declaration || isStateless(node.declaration)
    case 'VariableDeclaration':
      return (
        node.kind === 'const' && node.declarations.every(({ init }) => !init || isImmutable(init))
      )
    default:
      return isTypeOnly(node) || isImmutable(node)
  }
}

/** Whether an expression is a primitive, a function, or a literal marked `as const`. */
function isImmutable(expression: t.Node, isReadonly = false): boolean {
  if (expression.type === 'TSAsExpression' && isConstType(expression.typeAnnotation)) {
    return isImmutable(expression.expression, true)
  }
  const node = unwrap(expression)
  // In `{ items: [] as string[] } as const`, the inner cast makes the array mutable again.
  if (node !== expression && isReadonly) return isImmutable(node)
  switch (node.type) {
    case 'BinaryExpression':
    case 'UnaryExpression':
    case 'Identifier':
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return true
    case 'ArrayExpression':
      return isReadonly && node.elements.every((element) => !element || isImmutable(element, true))
    case 'ObjectExpression':
      return (
        isReadonly &&
        node.properties.every(
          (property) => property.type === 'ObjectProperty' && isImmutable(property.value, true),
        )
      )
    default:
      return node.type.endsWith('Literal')
  }
}

/** Whether code changes a top-level constant's object, as a cast lets it do despite `as const`. */
function writesToConstant(program: t.Program): boolean {
  let writes = false
  walk(program, (node, _parent, scope) => {
    let target = writtenObject(node)
    while (target?.type === 'MemberExpression') target = unwrap(target.object)
    if (scope.constantValue(target)) writes = true
  })
  return writes
}

const mutatingMethods = /^(push|pop|shift|unshift|splice|sort|reverse|fill)$/

function writtenObject(node: t.Node): t.Node | undefined {
  if (node.type === 'AssignmentExpression') return unwrap(node.left)
  if (node.type === 'UpdateExpression') return unwrap(node.argument)
  if (node.type === 'UnaryExpression' && node.operator === 'delete') return unwrap(node.argument)
  if (node.type !== 'CallExpression') return undefined
  const method = memberName(node.callee) ?? ''
  if (method === 'assign') return node.arguments[0] && unwrap(node.arguments[0])
  return mutatingMethods.test(method) ? node.callee : undefined
}

function isConstType(type: t.TSType): boolean {
  return (
    type.type === 'TSTypeReference' &&
    type.typeName.type === 'Identifier' &&
    type.typeName.name === 'const'
  )
}

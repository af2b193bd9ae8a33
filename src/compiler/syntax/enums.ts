import type * as t from '@babel/types'
import { fail } from '../diagnostics/build-error.js'
import { nameOf, placeOf, stringOf, unwrap } from './parse.js'

type Value = string | number

export type EnumMembers = Map<string, Value>

const operators: Record<string, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
}

/**
 * Evaluates an enum's members at build time, so that the stub holds none of the file's code. A member may
 * use only literals and earlier members: anything else could be private.
 */
export function readEnum(declarations: t.TSEnumDeclaration[], file: string): EnumMembers {
  const members: EnumMembers = new Map()
  for (const declaration of declarations) {
    let previous: Value = -1
    for (const { id, initializer } of declaration.members) {
      const next: Value | undefined = typeof previous === 'number' ? previous + 1 : undefined
      const value: Value | undefined = initializer
        ? evaluate(initializer, declaration.id.name, members)
        : next
      if (value === undefined) {
        fail(
          placeOf(file, id),
          `The value of ${declaration.id.name}.${nameOf(id)} is not made of literals.`,
          'Write the value out, or move the enum to a plain module.',
        )
      }
      members.set(nameOf(id), value)
      previous = value
    }
  }
  return members
}

function evaluate(expression: t.Node, self: string, members: EnumMembers): Value | undefined {
  const node = unwrap(expression)
  switch (node.type) {
    case 'NumericLiteral':
      return node.value
    case 'Identifier':
      return members.get(node.name)
    case 'MemberExpression': {
      if (node.object.type !== 'Identifier' || node.object.name !== self) return undefined
      const key = node.computed ? stringOf(node.property) : (node.property as t.Identifier).name
      return key === undefined ? undefined : members.get(key)
    }
    case 'UnaryExpression': {
      const value = evaluate(node.argument, self, members)
      if (typeof value !== 'number') return undefined
      return { '-': -value, '+': value, '~': ~value }[node.operator as string]
    }
    case 'BinaryExpression': {
      const left = evaluate(node.left, self, members)
      const right = evaluate(node.right, self, members)
      if (left === undefined || right === undefined) return undefined
      if (typeof left === 'number' && typeof right === 'number') {
        return operators[node.operator]?.(left, right)
      }
      return node.operator === '+' ? `${left}${right}` : undefined
    }
    default:
      return stringOf(node)
  }
}

import ts from 'typescript'
import type { Shape } from '../shape.js'
import type { Reader } from './reader.js'

const { TypeFlags } = ts

const kinds = [
  [TypeFlags.Any | TypeFlags.Unknown, 'unknown'],
  [TypeFlags.Never, 'never'],
  [TypeFlags.Undefined | TypeFlags.Void, 'undefined'],
  [TypeFlags.Null, 'null'],
  [TypeFlags.Boolean, 'boolean'],
  [TypeFlags.Number, 'number'],
  [TypeFlags.BigInt, 'bigint'],
  [TypeFlags.String, 'string'],
] as const

/** Nothing for a type that is not a primitive. */
export function readPrimitive({ checker }: Reader, type: ts.Type): Shape | undefined {
  const kind = kinds.find(([flags]) => type.flags & flags)?.[1]
  if (kind) return { kind }
  if (type.isLiteral()) {
    const { value } = type
    if (typeof value !== 'object') return { kind: 'literal', value }
    return { kind: 'literal', value: BigInt(`${value.negative ? '-' : ''}${value.base10Value}`) }
  }
  if (type.flags & TypeFlags.BooleanLiteral) {
    return { kind: 'literal', value: checker.typeToString(type) === 'true' }
  }
  if (type.flags & (TypeFlags.TemplateLiteral | TypeFlags.StringMapping)) {
    return { kind: 'string', template: `^${patternOf(checker, type)}$` }
  }
  // An enum member whose value is computed.
  return type.flags & TypeFlags.Enum && !type.isUnion() ? { kind: 'number' } : undefined
}

const escape = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

const mappings: Record<string, string> = {
  Uppercase: '\\P{Ll}*',
  Lowercase: '\\P{Lu}*',
  Capitalize: '(?!\\p{Ll})[\\s\\S]*',
  Uncapitalize: '(?!\\p{Lu})[\\s\\S]*',
}

function patternOf(checker: ts.TypeChecker, type: ts.Type): string {
  if (type.isIntersection()) {
    return patternOf(
      checker,
      type.types.find((it) => !(it.flags & TypeFlags.Object)) ?? type.types[0]!,
    )
  }
  if (type.isUnion()) return `(?:${type.types.map((it) => patternOf(checker, it)).join('|')})`
  if (type.isStringLiteral() || type.isNumberLiteral()) return escape(String(type.value))
  if (type.flags & TypeFlags.NumberLike)
    return '[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:[eE][+-]?\\d+)?'
  if (type.flags & TypeFlags.BigIntLike) return '-?(?:0|[1-9]\\d*)'
  if (type.flags & TypeFlags.StringMapping) return mappings[type.symbol.name] ?? anyText
  if (type.flags & TypeFlags.TemplateLiteral)
    return templatePattern(checker, type as ts.TemplateLiteralType)
  const constraint = type.flags & TypeFlags.Instantiable && checker.getBaseConstraintOfType(type)
  return constraint && constraint !== type ? patternOf(checker, constraint) : anyText
}

const anyText = '[\\s\\S]*'

/**
 * As in the checker, a placeholder before the last ends where the text after it first occurs, or
 * after one character if there is none. That leaves nothing to backtrack over.
 */
function templatePattern(
  checker: ts.TypeChecker,
  { texts, types }: ts.TemplateLiteralType,
): string {
  const parts = types.map((type, index) => {
    const pattern = patternOf(checker, type)
    const after = texts[index + 1]!
    const text = escape(after)
    const isLast = index === types.length - 1
    if (isLast || !/\]\*$|\}\*$/.test(pattern))
      return isLast || after || !/\\d/.test(pattern) ? pattern + text : '\\d'
    const character = pattern.slice(0, -1)
    if (!after) return character
    const [, guard = '', each = character] = /^(\(\?!.*?\))(.*)$/.exec(character) ?? []
    if (each === '[\\s\\S]' && after.length === 1) return `${guard}[^${text}]*${text}`
    return `${guard}(?:(?!${text})${each})*${text}`
  })
  return escape(texts[0]!) + parts.join('')
}

import ts from 'typescript'
import type { Shape } from '../../shape.js'
import type { Reader } from '../reader/reader.js'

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

/** Returns `undefined` for a type that is not a primitive. */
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

/** The checker reduces most intersections of primitives. Templates and brands are left. */
export function intersectPrimitives(shapes: Shape[]): Shape {
  const templates = shapes.flatMap((shape) => (shape.kind === 'string' && shape.template) || [])
  if (templates.length < 2)
    return shapes.find((shape) => Object.keys(shape).length > 1) ?? shapes[0]!
  const lookaheads = templates.map((template) => `(?=${template})`).join('')
  return { kind: 'string', template: `^${lookaheads}[\\s\\S]*$` }
}

export const escapeRegExp = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')

const caseMappings: Record<string, string> = {
  Uppercase: '\\P{Ll}*',
  Lowercase: '\\P{Lu}*',
  Capitalize: '(?!\\p{Ll})[\\s\\S]*',
  Uncapitalize: '(?!\\p{Lu})[\\s\\S]*',
}

/** Returns the source of a regular expression for the strings that a placeholder's type allows. */
function patternOf(checker: ts.TypeChecker, type: ts.Type): string {
  if (type.isIntersection()) {
    return patternOf(
      checker,
      type.types.find((part) => !(part.flags & TypeFlags.Object)) ?? type.types[0]!,
    )
  }
  if (type.isUnion())
    return `(?:${type.types.map((member) => patternOf(checker, member)).join('|')})`
  if (type.isStringLiteral() || type.isNumberLiteral()) return escapeRegExp(String(type.value))
  if (type.flags & TypeFlags.NumberLike)
    return '[+-]?(?:\\d+(?:\\.\\d*)?|\\.\\d+)(?:[eE][+-]?\\d+)?'
  if (type.flags & TypeFlags.BigIntLike) return '-?(?:0|[1-9]\\d*)'
  if (type.flags & TypeFlags.StringMapping) return caseMappings[type.symbol.name] ?? anyText
  if (type.flags & TypeFlags.TemplateLiteral)
    return templatePattern(checker, type as ts.TemplateLiteralType)
  const constraint = type.flags & TypeFlags.Instantiable && checker.getBaseConstraintOfType(type)
  return constraint && constraint !== type ? patternOf(checker, constraint) : anyText
}

const anyText = '[\\s\\S]*'

/**
 * Builds the regular expression of a template literal type, avoiding catastrophic backtracking.
 *
 * `${string}-${string}` would naively be `.*-.*`. Here each wildcard but the last stops at the first
 * occurrence of the text that follows it (`[^-]*-.*`), which accepts the same strings. Adjacent
 * numbers could split their digits in many ways, so the later ones have a bounded length.
 */
function templatePattern(
  checker: ts.TypeChecker,
  { texts, types }: ts.TemplateLiteralType,
): string {
  const parts = types.map((type, index) => {
    const pattern = patternOf(checker, type)
    const mayShareDigits = index > 0 && /^\d*$/.test(texts[index]!)
    return mayShareDigits
      ? pattern.replaceAll('\\d+', '\\d{1,32}').replaceAll('\\d*', '\\d{0,32}')
      : pattern
  })
  let source = escapeRegExp(texts[0]!)
  let wildcard: { character: string; after: string } | undefined
  for (const [index, part] of parts.entries()) {
    const [, start = '', character] = /^(\(\?![^)]*\))?(\[\\s\\S\]|\\P\{\w+\})\*$/.exec(part) ?? []
    const text = escapeRegExp(texts[index + 1]!)
    if (character) {
      source += (wildcard ? upTo(wildcard.character, wildcard.after) : '') + start
      wildcard = { character, after: text }
    } else if (wildcard) wildcard.after += part + text
    else source += part + text
  }
  return wildcard ? `${source}${wildcard.character}*${wildcard.after}` : source
}

function upTo(character: string, end: string): string {
  if (!end) return ''
  const isOneCharacter = character === '[\\s\\S]' && /^\\?.$/.test(end)
  return isOneCharacter ? `[^${end}]*${end}` : `(?:(?!${end})${character})*${end}`
}

// To TypeScript, `{}` is any value but `null` and `undefined`. People write it for "an object with
// no keys", and that is how a written `{}` is read. But the checker also arrives at `{}` by itself,
// for `settings ?? {}`, `reduce(…, {})` or `NonNullable<unknown>`, and then it holds data.
import ts from 'typescript'
import type { Shape } from '../../shape.js'
import { isAlias } from '../jsdoc/annotated-aliases.js'
import { asMappedType, hasObjectFlag, isHomomorphic } from '../reader/checker-internals.js'
import type { Reader, UseSite } from '../reader/reader.js'
import { intersectionParts, isSymbolKey } from '../reader/type-tests.js'

const unknown: Shape = { kind: 'unknown' }

const noKeys: Shape = { kind: 'object', properties: [] }
export const anyKeys: Shape = { kind: 'object', properties: [], open: true }

/** TypeScript's `object`. */
export const anyObject: Shape = {
  kind: 'union',
  members: [anyKeys, { kind: 'array', items: unknown }],
}

const scalarKinds = ['string', 'number', 'boolean', 'bigint', 'date', 'url', 'bytes'] as const

const anyButNull: Shape = {
  kind: 'union',
  members: [
    ...scalarKinds.map((kind) => ({ kind })),
    anyKeys,
    { kind: 'array', items: unknown },
    { kind: 'set', items: unknown },
    { kind: 'map', key: unknown, value: unknown },
  ],
}

/** Whether a type is `{}` itself, and not an empty interface or mapped type. */
function isBraces(checker: ts.TypeChecker, type: ts.Type): boolean {
  if (!hasObjectFlag(type, ts.ObjectFlags.Anonymous)) return false
  return type.getProperties().length === 0 && checker.getIndexInfosOfType(type).length === 0
}

/** Whether a type is that of the expression `{}`. */
export function isEmptyLiteral(checker: ts.TypeChecker, type: ts.Type): boolean {
  const node = type.symbol?.declarations?.[0]
  return Boolean(node && ts.isObjectLiteralExpression(node)) && isBraces(checker, type)
}

/** Reads an object type that has no property or index signature that JSON could hold. */
export function readEmptyObject(reader: Reader, type: ts.Type, site: UseSite): Shape {
  const { checker } = reader
  const parts = intersectionParts(type)
  const sources = parts.map(mappedSource)
  if (sources.some((source) => source.flags & ts.TypeFlags.NonPrimitive)) return anyObject
  if (type.getProperties().some(isSymbolKey) || checker.getIndexInfosOfType(type).length > 0) {
    const remedy = 'Declare its data under string keys, or use `unknown`.'
    return reader.reportType(site, 'has only symbols for keys, so none of it would travel', remedy)
  }
  const holdsData = (source: ts.Type) => {
    if (source.flags & ts.TypeFlags.Unknown) return true
    if (!isBraces(checker, source) || source.aliasSymbol) return false
    reader.contextUses++
    const mayBeWritten = source.symbol?.flags & ts.SymbolFlags.TypeLiteral
    if (mayBeWritten) return site.isBracesInferred || (site.isOpen && parts.includes(source))
    // A schema library maps over its own `{}` argument to describe an object with no keys.
    return site.isResult || parts.includes(source)
  }
  if (!sources.every(holdsData)) return site.isOpen ? anyKeys : noKeys
  reader.contextUses++
  return site.isResult ? unknown : anyButNull
}

/** Returns the `T` of `Partial<T>`, `Omit<T, K>` and the like, or else the type itself. */
function mappedSource(type: ts.Type): ts.Type {
  const mapped = asMappedType(type)
  if (!mapped) return type
  const { parent } = mapped.declaration
  const isPick = ts.isTypeAliasDeclaration(parent) && parent.name.text === 'Pick'
  return isHomomorphic(mapped) || isPick ? mapped.modifiersType : type
}

/** Returns the site of a type that is written as `syntax`, which says what a `{}` in it means. */
export function withWrittenType(
  reader: Reader,
  site: UseSite,
  syntax: ts.Node | undefined,
): UseSite {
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
  return hasBraces || hasNonNullable ? { ...site, isBracesInferred: !hasBraces } : site
}

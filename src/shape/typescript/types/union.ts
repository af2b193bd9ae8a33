import ts from 'typescript'
import type { Shape } from '../../shape.js'
import { aliasedSyntax, isAlias } from '../jsdoc/annotated-aliases.js'
import { never, type Reader, type UseSite } from '../reader/reader.js'
import { sendOnlyOf } from '../reader/send-only.js'
import { isNullish, unionMembers } from '../reader/type-tests.js'
import { writtenType } from '../reader/unresolved.js'
import { findSkippedMembers } from './skipped-members.js'

type Test = (type: ts.Type) => unknown

/** Reads an optional property's or parameter's type, without the `undefined` that `?` implies. */
export function readOptional(reader: Reader, type: ts.Type, site: UseSite): Shape {
  return readWithout(reader, type, site, (member) => member.flags & ts.TypeFlags.Undefined)
}

export function readWithout(reader: Reader, type: ts.Type, site: UseSite, isLeftOut: Test): Shape {
  if (!unionMembers(type).some(isLeftOut)) return reader.read(type, site)
  return readUnion(reader, type, site, isLeftOut)
}

export function readUnion(
  reader: Reader,
  union: ts.Type,
  site: UseSite,
  isLeftOut: Test = () => false,
): Shape {
  // The checker flattens a union, but remembers the named ones that it was made of.
  const { origin } = union as { origin?: ts.Type }
  const types = unionMembers(origin?.isUnion() ? origin : union)
    .flatMap((member) => (unionMembers(member).some(isLeftOut) ? unionMembers(member) : [member]))
    .filter((member) => !isLeftOut(member))
  const skipped = findSkippedMembers(reader, types.flatMap(unionMembers))
  const booleans = types.filter((member) => member.flags & ts.TypeFlags.BooleanLiteral)

  const shapes = inStableOrder(reader, union, types, site).flatMap((member): Shape[] => {
    if (unionMembers(member).every((part) => skipped.has(part))) return skipped.get(member) ?? []
    if (booleans.length > 1 && booleans.includes(member)) return [{ kind: 'boolean' }]
    return [reader.read(member, site)]
  })
  const members = withoutRepeats(shapes.filter((shape) => shape.kind !== 'never'))
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? never)
}

/** Two brands of `string` have the same shape, as do `Buffer` and `Uint8Array`. */
function withoutRepeats(shapes: Shape[]): Shape[] {
  const distinct = new Map<Shape | string, Shape>()
  for (const shape of shapes) {
    const key = Object.keys(shape).length > 1 ? shape : shape.kind
    if (!distinct.has(key) || !sendOnlyOf(shape)) distinct.set(key, shape)
  }
  return [...distinct.values()]
}

/**
 * Sorts members as they are written, where that can be seen.
 * The checker's own order is that in which it first met each
 * type, so an edit to one file would reorder the documents of another.
 */
function inStableOrder({ checker }: Reader, union: ts.Type, types: ts.Type[], site: UseSite) {
  if (types.length < 2 || union.flags & ts.TypeFlags.EnumLike) return types
  const alias = union.aliasSymbol?.declarations?.find(isAlias)
  const syntax = alias ? aliasedSyntax(alias) : writtenType(site.node)
  const written = syntax && ts.isUnionTypeNode(syntax) ? syntax.types : []
  const ranks = new Map<ts.Type, number>()
  for (const [index, node] of written.entries()) {
    const type = checker.getTypeFromTypeNode(node)
    for (const part of [type, ...unionMembers(type)]) ranks.set(part, index)
  }
  const keyOf = (type: ts.Type) => {
    const rank = ranks.get(type) ?? written.length + (isNullish(type) ? 1 : 0)
    if (type.isLiteral() && !type.symbol) return { type, rank, key: type.value }
    const position = type.symbol?.declarations?.[0]?.pos
    return { type, rank, key: ranks.has(type) ? 0 : (position ?? checker.typeToString(type)) }
  }
  const compare = (a: unknown, b: unknown): number =>
    typeof a === typeof b ? Number(a! > b!) - Number(a! < b!) : compare(typeof a, typeof b)
  return types
    .map(keyOf)
    .sort((a, b) => a.rank - b.rank || compare(a.key, b.key))
    .map((entry) => entry.type)
}

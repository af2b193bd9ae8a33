// Libraries put members that cannot travel into unions that otherwise can: a Zod path may hold a
// symbol, and Prisma's JSON input may be `{ toJSON(): unknown }`. Such a member is skipped, so the
// type builds and only a value of that member is refused.
import ts from 'typescript'
import type { Shape } from '../../shape.js'
import type { Reader } from '../reader/reader.js'
import { typeArguments } from '../reader/type-names.js'
import { isClassInstance, isMethod, isNullish, isPhantom, isPrivate } from '../reader/type-tests.js'
import { findAddedData, findBuiltInBase } from './built-in-base.js'
import { findCodec } from './custom-codecs.js'
import { isFunctionType } from './unsupported.js'

/** Maps each member to skip to the shapes that stand in for it, which are usually none. */
export function findSkippedMembers(reader: Reader, members: ts.Type[]): Map<ts.Type, Shape[]> {
  const skipped = new Map<ts.Type, Shape[]>()
  for (const member of members) {
    const standIns = findCodec(reader, member) ? undefined : standInsFor(reader, member, members)
    if (standIns) skipped.set(member, standIns)
  }
  // `(() => void) | undefined` is a function that was left in by mistake.
  const hasData = members.some((member) => !skipped.has(member) && !isNullish(member))
  return hasData ? skipped : new Map()
}

function standInsFor(reader: Reader, member: ts.Type, siblings: ts.Type[]): Shape[] | undefined {
  const { checker } = reader
  if (member.flags & ts.TypeFlags.ESSymbolLike) return []
  if (member.isIntersection()) {
    // Intersecting two unions pairs up members that no value can combine, such as `User & Tag[]`.
    const base = findBuiltInBase(reader, member)
    const names = member.types.flatMap((part) => findBuiltInBase(reader, part)?.name ?? [])
    const joinsClasses = new Set(names.map((name) => (name === 'File' ? 'Blob' : name))).size > 1
    const isImpossible = joinsClasses || (base && findAddedData(reader, base))
    return isImpossible && !member.types.some((part) => findCodec(reader, part)) ? [] : undefined
  }
  if (!(member.flags & ts.TypeFlags.Object)) return undefined
  if (isFunctionType(reader, member)) return []
  if (checker.isArrayType(member)) {
    // `Decimal[] | DecimalJsLike[]`
    const itemOf = (array: ts.Type) => typeArguments(reader, array)[0]!
    const items = siblings.filter((sibling) => checker.isArrayType(sibling)).map(itemOf)
    return isImplementedBy(reader, itemOf(member), items) ? [] : undefined
  }
  if (isClassInstance(member)) return isSentinel(reader, member) ? [] : undefined
  const [first, ...others] = member.getProperties()
  // Of the values that can travel, these have a `toJSON` method.
  const hasOnlyToJson = first?.name === 'toJSON' && isMethod(first) && others.length === 0
  if (hasOnlyToJson) return [{ kind: 'date' }, { kind: 'url' }]
  return isImplementedBy(reader, member, siblings) ? [] : undefined
}

/** In `Decimal | DecimalJsLike`, the class is the way to send a value of the interface. */
function isImplementedBy(reader: Reader, type: ts.Type, siblings: ts.Type[]): boolean {
  const isInterface =
    type.flags & ts.TypeFlags.Object && !isClassInstance(type) && !findBuiltInBase(reader, type)
  if (!isInterface || !type.getProperties().some(isMethod)) return false
  return siblings.some(
    (sibling) => isClassInstance(sibling) && reader.checker.isTypeAssignableTo(sibling, type),
  )
}

/** Whether a package's class has no public members, as with `Prisma.JsonNull`. */
function isSentinel(reader: Reader, type: ts.Type): boolean {
  if (type.symbol.declarations?.some((node) => reader.isInProject(node))) return false
  const isInternal = (member: ts.Symbol) =>
    isPrivate(member) ||
    isPhantom(member) ||
    (isMethod(member) && /^_|^toString$/.test(member.name))
  const members = type.getProperties()
  return members.length > 0 && members.every(isInternal)
}

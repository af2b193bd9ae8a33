// Libraries put members that cannot travel into unions that otherwise can: a Zod path may hold a
// symbol, and Prisma's JSON input may be `{ toJSON(): unknown }`. Such a member is skipped, so the
// type builds and only a value of that member is refused.
import ts from 'typescript'
import type { Shape } from '../../shape.js'
import type { Reader } from '../reader/reader.js'
import { builtInName, isBuiltIn } from '../reader/type-names.js'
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
    const data = base && findAddedData(reader, base)
    return data && !member.types.some((part) => findCodec(reader, part)) ? [] : undefined
  }
  if (!(member.flags & ts.TypeFlags.Object)) return undefined
  if (isFunctionType(reader, member)) return []
  if (isClassInstance(member)) return isSentinel(reader, member) ? [] : undefined

  const isPlatformType = builtInName(reader, member) || checker.isArrayLikeType(member)
  const properties = isPlatformType ? [] : member.getProperties()
  const methods = properties.filter(isMethod)
  const isDeclaredByPlatform = (method: ts.Symbol) =>
    method.declarations?.some((node) => isBuiltIn(reader, node))
  if (methods.length === 0 || methods.some(isDeclaredByPlatform)) return undefined
  // Of the values that can travel, these have a `toJSON` method.
  if (properties.length === 1 && methods[0]!.name === 'toJSON')
    return [{ kind: 'date' }, { kind: 'url' }]
  // In `Decimal | DecimalJsLike`, the class is the way to send a value of the interface.
  const isImplemented = siblings.some(
    (sibling) => isClassInstance(sibling) && checker.isTypeAssignableTo(sibling, member),
  )
  return isImplemented ? [] : undefined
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

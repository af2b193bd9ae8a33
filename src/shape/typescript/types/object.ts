import ts from 'typescript'
import { membersOf } from '../../members.js'
import type { IndexSignature, Property, Shape } from '../../shape.js'
import { isMarker } from '../jsdoc/annotated-aliases.js'
import { describingDeclarations, isDerived, withSources } from '../jsdoc/mapped-sources.js'
import { isSecret } from '../jsdoc/secret-tag.js'
import { intersect, type MappedSymbol } from '../reader/checker-internals.js'
import { never, type Reader, type UseSite } from '../reader/reader.js'
import { markSendOnly } from '../reader/send-only.js'
import { isBuiltIn, namingSymbol } from '../reader/type-names.js'
import {
  intersectionParts,
  isBehaviour,
  isNever,
  isNullish,
  isPhantom,
  unionMembers,
} from '../reader/type-tests.js'
import { inheritedSyntax, reportUnresolved } from '../reader/unresolved.js'
import { findBuiltInBase } from './built-in-base.js'
import { readDeclared } from './declared.js'
import { anyObject, readEmptyObject } from './empty-object.js'
import { isMongooseMember, isSubdocument } from './mongoose.js'
import { reportUnsupported } from './unsupported.js'

export type ObjectShape = Shape & { kind: 'object' }

export function readObject(reader: Reader, type: ts.Type, site: UseSite): Shape {
  if (type.flags & ts.TypeFlags.NonPrimitive) return anyObject
  const shape = readMembers(reader, type, site)
  const isEmpty = shape.kind === 'object' && shape.properties.length === 0 && !shape.indexes
  return isEmpty ? readEmptyObject(reader, type, site) : shape
}

/** Reads an object type's properties and index signatures. Returns `never` if it cannot travel. */
export function readMembers(reader: Reader, type: ts.Type, site: UseSite): Shape {
  const { checker } = reader
  const declarations = intersectionParts(type).flatMap((part) => part.symbol?.declarations ?? [])
  const bases = declarations.flatMap(inheritedSyntax)
  const unresolved = bases.filter((base) => reportUnresolved(reader, base, site))
  if (unresolved.length > 0) return never
  const members = inStableOrder(type.getProperties()).filter((member) => !isPhantom(member))
  const skipped = skippedProperties(reader, type, members)
  const kept = members.filter((member) => !skipped.includes(member))
  const unsupported = reportUnsupported(reader, type, site, skipped)
  if (unsupported) return unsupported

  const properties = kept.map((member) => readProperty(reader, type, member, site))
  const indexes = checker
    .getIndexInfosOfType(type)
    .filter((info) => !(info.keyType.flags & ts.TypeFlags.ESSymbolLike))
    .map((info) => readIndex(reader, type, info, site))
  const shape: Shape = {
    kind: 'object',
    properties,
    ...(indexes.length > 0 && { indexes }),
    ...(site.isOpen && { open: true }),
  }
  if (!skipped.some((member) => isBehaviour(checker, member))) return shape
  const declared = namingSymbol(type)?.name ?? checker.typeToString(type)
  return markSendOnly(shape, { declared, received: 'object' })
}

/** Returns the members that an error, or a Mongoose subdocument, travels without. */
function skippedProperties(reader: Reader, type: ts.Type, members: ts.Symbol[]): ts.Symbol[] {
  if (isSubdocument(type)) return members.filter(isMongooseMember)
  if (findBuiltInBase(reader, type)?.name !== 'Error') return []
  // Zod declares these two on its errors only to carry types.
  const phantoms = type.getProperty('_zod') ? ['_zod', 'type'] : []
  const isSent = (member: ts.Symbol) =>
    isErrorData(reader, member) && !phantoms.includes(member.name)
  // A `toJSON` may keep secrets out, so the fields must not be sent in its place. It is reported.
  return members.filter((member) => member.name !== 'toJSON' && !isSent(member))
}

/** An error travels as its name, its message and the public fields that its own class declares. */
function isErrorData(reader: Reader, member: ts.Symbol): boolean {
  const declarations = member.declarations ?? []
  // `{ ...error, stack: error.stack }` sends the stack on purpose.
  if (member.name === 'stack')
    return declarations.some((node) => ts.isObjectLiteralExpression(node.parent))
  if (member.name === 'cause' && declarations.every((node) => isBuiltIn(reader, node))) return false
  return !isBehaviour(reader.checker, member)
}

/** A mapped type has its keys in the order that the checker first met them, in whatever file. */
function inStableOrder(properties: MappedSymbol[]): ts.Symbol[] {
  if (!properties.some(isMappedProperty)) return properties
  const keyOf = ({ name, declarations: [node] = [] }: ts.Symbol) =>
    node ? `${node.getSourceFile().fileName} ${String(node.pos).padStart(9)}` : name
  return properties.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
}

function readProperty(reader: Reader, owner: ts.Type, symbol: ts.Symbol, outer: UseSite): Property {
  const { checker } = reader
  const { name, declarations = [] } = symbol
  const step = /^[\w$]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`
  const site = reader.descend(outer, step, declarations[0])
  if (name === '__proto__') {
    const shape = reader.reportType(site, 'is a key that no request may have', 'Rename it.')
    return { name, shape }
  }
  const optional = Boolean(symbol.flags & ts.SymbolFlags.Optional)
  const otherParts = owner.isIntersection()
    ? owner.types.filter((part) => !part.getProperty(name))
    : []
  const key = checker.getStringLiteralType(name)
  const type = withIndexSignatures(reader, checker.getTypeOfSymbol(symbol), key, otherParts)
  const sources = withSources(checker, symbol)
  const isMapped = sources.some(isMappedProperty)
  const described = describingDeclarations(checker, symbol)
  const shape = readDeclared(reader, { type, declarations: described, optional, isMapped }, site)
  const secret = sources.some((source) => !isDerived(source) && isSecret(checker, source))
  return { name, shape, ...(optional && { optional }), ...(secret && { secret }) }
}

const isMappedProperty = ({ links }: MappedSymbol) => links?.mappedType !== undefined

/**
 * In `{ a: A } & Record<string, B>`, the value of `a` must be both an `A` and a `B`. Where no value
 * can be, as in `{ id: number } & Record<string, string>`, the author means `B` for the other keys.
 */
function withIndexSignatures(
  reader: Reader,
  value: ts.Type,
  key: ts.Type,
  parts: ts.Type[],
): ts.Type {
  const { checker } = reader
  const others = parts
    .flatMap((part) => checker.getIndexInfosOfType(part))
    .filter((info) => coversKey(checker, info.keyType, key))
    .map((info) => info.type)
    .filter((type) => !(type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)))
  if (others.length === 0) return value
  const both = intersect(checker, [value, ...others])
  const isPossible = (member: ts.Type) =>
    !isNullish(member) && !isNever(checker, member) && !mixesKinds(reader, member)
  return unionMembers(both).some(isPossible) ? both : value
}

/** Whether an intersection joins different kinds of value, as `string & User` and `Date & User` do. */
function mixesKinds(reader: Reader, type: ts.Type): boolean {
  const kindOf = (part: ts.Type) =>
    part.flags & ts.TypeFlags.Object
      ? (findBuiltInBase(reader, part)?.name ?? 'object')
      : 'primitive'
  const parts = intersectionParts(type).filter((part) => !isMarker(part))
  return new Set(parts.map(kindOf)).size > 1
}

function coversKey(checker: ts.TypeChecker, signatureKey: ts.Type, key: ts.Type): boolean {
  if (signatureKey.flags & ts.TypeFlags.String || checker.isTypeAssignableTo(key, signatureKey))
    return true
  const isNumeric = key.isStringLiteral() && String(Number(key.value)) === key.value
  return isNumeric && Boolean(signatureKey.flags & ts.TypeFlags.Number)
}

function readIndex(
  reader: Reader,
  owner: ts.Type,
  info: ts.IndexInfo,
  outer: UseSite,
): IndexSignature {
  const { checker } = reader
  const declarations = info.declaration ? [info.declaration] : []
  const site = reader.descend(outer, '[]', info.declaration)
  const hasSameKey = (part: ts.Type) =>
    checker.getIndexInfosOfType(part).some((other) => other.keyType === info.keyType)
  const otherParts = intersectionParts(owner).filter((part) => !hasSameKey(part))
  const type = withIndexSignatures(reader, info.type, info.keyType, otherParts)
  const key = reader.read(info.keyType, site)
  return {
    key: key.kind === 'ref' ? (membersOf(key, reader.definitions.drafts)[0]?.shape ?? key) : key,
    value: readDeclared(reader, { type, declarations }, site),
  }
}

// Reads types that depend on a shared function's type parameters.
//
// The caller picks the type arguments, so the shape must allow every choice. A type parameter is
// read as its constraint, with objects left open. A mapped type whose keys depend on a parameter is
// instantiated with the constraint to find the keys that it may have: in `Pick<User, K>`, each of
// `User`'s keys is then optional. If `K` may be any string, other keys are kept as well.
import { isDeepStrictEqual } from 'node:util'
import ts from 'typescript'
import type { IndexSignature, Shape } from '../../shape.js'
import {
  asMappedType,
  directConstraint,
  instantiate,
  isHomomorphic,
  type MappedType,
  templateOf,
} from '../reader/checker-internals.js'
import { never, type Reader, type UseSite } from '../reader/reader.js'
import { intersectionParts, isNever, unionMembers } from '../reader/type-tests.js'
import { findBuiltInBase } from './built-in-base.js'
import { type ObjectShape, readMembers } from './object.js'
import { escapeRegExp } from './primitive.js'

export function readConstraint(reader: Reader, type: ts.Type, site: UseSite): Shape {
  // The base constraint would widen `Uppercase<string>` to `string`.
  const constraint = type.isTypeParameter()
    ? directConstraint(reader.checker, type)
    : reader.checker.getBaseConstraintOfType(type)
  if (constraint && constraint !== type) return reader.read(constraint, { ...site, isOpen: true })
  const isAwaited = type.flags & ts.TypeFlags.Conditional && type.aliasSymbol?.name === 'Awaited'
  if (isAwaited) return reader.read(type.aliasTypeArguments![0]!, site)
  // With no constraint, `T` and `T[K]` may be anything.
  const isUnconstrained = ts.TypeFlags.TypeParameter | ts.TypeFlags.IndexedAccess
  if (intersectionParts(type).every((part) => part.flags & isUnconstrained))
    return { kind: 'unknown' }
  return reader.reportType(
    site,
    `has the type \`${reader.checker.typeToString(type)}\`, which depends on a type parameter`,
    'Constrain the parameter, or write the type out.',
  )
}

/** Reads a type whose keys or length depend on a type parameter. Returns `undefined` for others. */
export function readGeneric(reader: Reader, type: ts.Type, site: UseSite): Shape | undefined {
  const { checker } = reader
  const parts = intersectionParts(type)
  const mapped = parts.flatMap((part) => asMappedType(part) ?? [])
  const generic = mapped.filter((part) => keyParameters(checker, part).length > 0)
  const spreads = parts.flatMap((part) => spreadParameters(checker, part))
  const parameters = [...generic.flatMap((part) => keyParameters(checker, part)), ...spreads]
  if (parameters.length === 0) return undefined

  if (keepsAnyValue(checker, type)) return { kind: 'unknown' }

  const widest = withConstraints(checker, type, parameters)
  if (widest === type) return readConstraint(reader, type, site)
  // `K` only picks keys. With `T`, the values are the caller's too.
  const picksValues = parameters.some((parameter) => !isKey(checker, parameter))
  const innerSite = { ...site, isOpen: site.isOpen || picksValues }
  // In `Omit<User, K>`, it is the narrowest `K` that leaves the most keys.
  const narrowest = parameters
    .filter((parameter) => isKey(checker, parameter))
    .map((key) =>
      instantiate(checker, type, (other) => (other === key ? checker.getNeverType() : other)),
    )
    .map((narrowed) => withConstraints(checker, narrowed, parameters))
    .filter((narrowed) => narrowed.getProperties().length > 0 && !findBuiltInBase(reader, narrowed))
    .map((narrowed) => readMembers(reader, narrowed, innerSite))
  const members = unionMembers(widest)
    .filter((member) => !isNever(checker, member))
    .map((member) => {
      const isObject = member.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)
      if (!isObject || findBuiltInBase(reader, member)) return reader.read(member, innerSite)
      const shape = readMembers(reader, member, innerSite)
      if (shape.kind !== 'object') return shape
      const keepsAllKeys = generic.every((part) => isHomomorphic(part) && !part.nameType)
      const keyed = keepsAllKeys
        ? shape
        : withOptionalKeys(narrowest.reduce<ObjectShape>(withProperties, shape), type)
      return withOtherKeys(reader, keyed, generic, site)
    })
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? never)
}

/** Whether a type is like `Readonly<T>` with any `T`, which may then be a primitive or an array. */
function keepsAnyValue(checker: ts.TypeChecker, type: ts.Type): boolean {
  const mapped = asMappedType(type)
  if (!mapped || !isHomomorphic(mapped) || mapped.nameType || mapped.declaration.questionToken)
    return false
  const { modifiersType } = mapped
  if (!modifiersType.isTypeParameter() || directConstraint(checker, modifiersType)) return false
  return parametersIn(checker, templateOf(checker, mapped)).includes(mapped.typeParameter)
}

function isKey(checker: ts.TypeChecker, parameter: ts.Type): boolean {
  const keyFlags = ts.TypeFlags.StringLike | ts.TypeFlags.NumberLike | ts.TypeFlags.ESSymbolLike
  const constraint = checker.getBaseConstraintOfType(parameter)
  const members = constraint ? unionMembers(constraint) : [parameter]
  return members.every((member) => intersectionParts(member).some((part) => part.flags & keyFlags))
}

/** Lists the type parameters in a type, and those in their constraints. */
function parametersIn(checker: ts.TypeChecker, type: ts.Type, found = new Set<ts.Type>()) {
  instantiate(checker, type, (parameter) => {
    if (found.has(parameter)) return parameter
    found.add(parameter)
    const constraint = directConstraint(checker, parameter)
    if (constraint) parametersIn(checker, constraint, found)
    return parameter
  })
  return [...found]
}

function keyParameters(checker: ts.TypeChecker, mapped: MappedType): ts.Type[] {
  const { constraintType, nameType, typeParameter } = mapped
  const inKeys = parametersIn(checker, constraintType)
  if (inKeys.length > 0 || !nameType) return inKeys
  return parametersIn(checker, nameType).filter((parameter) => parameter !== typeParameter)
}

/** Lists the `T` of `[first, ...T]`. */
function spreadParameters(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  if (!checker.isTupleType(type)) return []
  const tuple = type as ts.TupleTypeReference
  return checker
    .getTypeArguments(tuple)
    .filter((_, index) => tuple.target.elementFlags[index]! & ts.ElementFlags.Variadic)
    .flatMap((element) => parametersIn(checker, element))
}

/** Replaces the given type parameters with their constraints. */
function withConstraints(checker: ts.TypeChecker, type: ts.Type, parameters: ts.Type[]): ts.Type {
  return instantiate(checker, type, (parameter) => {
    if (!parameters.includes(parameter)) return parameter
    const constraint = directConstraint(checker, parameter) ?? checker.getUnknownType()
    // In `T extends Tree<T>`, the inner `T` stays.
    const others = parameters.filter((other) => other !== parameter)
    return withConstraints(checker, constraint, others)
  })
}

/** Widens an object so that it also allows the properties of another. */
function withProperties(shape: ObjectShape, other: Shape): ObjectShape {
  const properties = new Map(shape.properties.map((property) => [property.name, property]))
  for (const property of other.kind === 'object' ? other.properties : []) {
    const known = properties.get(property.name)?.shape ?? shape.indexes?.[0]?.value
    const differs = known !== undefined && !isDeepStrictEqual(known, property.shape)
    const either: Shape = differs
      ? { kind: 'union', members: [known, property.shape] }
      : property.shape
    properties.set(property.name, { ...property, shape: either })
  }
  return { ...shape, properties: [...properties.values()] }
}

/** The checker lists only the properties that a generic type has for every type argument. */
function withOptionalKeys(shape: ObjectShape, type: ts.Type): ObjectShape {
  const certain = new Set(type.getProperties().map((property) => property.name))
  const properties = shape.properties.map((property) =>
    certain.has(property.name) ? property : { ...property, optional: true },
  )
  return { ...shape, properties }
}

/** Adds the keys that a type argument may have beyond its constraint. */
function withOtherKeys(
  reader: Reader,
  shape: ObjectShape,
  generic: MappedType[],
  site: UseSite,
): Shape {
  const { checker } = reader
  const { properties } = shape
  // In `T & Record<K, number>`, nothing tells the keys of `K` from the other keys of `T`.
  if (site.isOpen) return { kind: 'object', properties, open: true }
  const wide = generic.filter(({ constraintType }) => {
    const keys = checker.getBaseConstraintOfType(constraintType) ?? checker.getStringType()
    return checker.isTypeAssignableTo(checker.getStringType(), keys)
  })
  const [first] = wide
  const indexes = shape.indexes ?? []
  const isCovered = indexes.some(({ key }) => key.kind === 'string' && !key.template)
  if (!first || (isCovered && generic.length === 1)) {
    return { kind: 'object', properties, ...(shape.indexes && { indexes }) }
  }
  if (generic.length > 1) return { kind: 'object', properties, open: true }

  const valueType = templateOf(checker, first)
  const dependsOnKey = parametersIn(checker, valueType).includes(first.typeParameter)
  const value: Shape = dependsOnKey
    ? { kind: 'unknown' }
    : reader.read(valueType, reader.descend(site, '[]'))
  const omitted = omittedKeys(checker, first).filter(
    (key) => !properties.some((property) => property.name === key),
  )
  if (omitted.length === 0 && value.kind === 'unknown') return { ...shape, open: true }
  const template = `^(?!(?:${omitted.map(escapeRegExp).join('|')})$)[\\s\\S]*$`
  const others: IndexSignature = {
    key: { kind: 'string', ...(omitted.length > 0 && { template }) },
    value,
  }
  return { kind: 'object', properties, indexes: [...indexes, others] }
}

/** Lists the keys that `Omit<T, 'password'>`, or an `as` clause, may have taken out of `T`. */
function omittedKeys(checker: ts.TypeChecker, mapped: MappedType): string[] {
  const { constraintType, modifiersType, nameType } = mapped
  const keys = nameType ? checker.getPropertiesOfType(modifiersType).map(({ name }) => name) : []
  for (const filter of [constraintType, nameType]) {
    if (!filter || !(filter.flags & ts.TypeFlags.Conditional)) continue
    const { root, extendsType } = filter as ts.ConditionalType
    if (root.node.trueType.kind !== ts.SyntaxKind.NeverKeyword) continue
    for (const key of unionMembers(extendsType)) {
      if (key.isStringLiteral() || key.isNumberLiteral()) keys.push(String(key.value))
    }
  }
  const inner = asMappedType(modifiersType)
  return [...new Set([...keys, ...(inner ? omittedKeys(checker, inner) : [])])].sort()
}

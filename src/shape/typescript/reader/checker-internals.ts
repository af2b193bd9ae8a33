// What the type reader needs and TypeScript's public API lacks. These rely on the checker's
// internals, which is one reason why package.json pins TypeScript to a minor version.
import ts from 'typescript'

interface InternalChecker extends ts.TypeChecker {
  createSymbol(
    flags: ts.SymbolFlags,
    name: string,
    checkFlags?: number,
  ): ts.Symbol & { links: object }
  createArrayType(item: ts.Type): ts.Type
  getUnionType(types: ts.Type[]): ts.Type
  createIndexInfo(key: ts.Type, value: ts.Type, isReadonly: boolean): ts.IndexInfo
  createAnonymousType(
    symbol: undefined,
    members: Map<string, ts.Symbol>,
    calls: [],
    constructors: [],
    indexes: ts.IndexInfo[],
  ): ts.Type
  getIndexType(type: ts.Type): ts.Type
}

const instantiatedCheckFlag = 1
const functionMapperKind = 3

export function arrayOf(checker: ts.TypeChecker, item: ts.Type): ts.Type {
  return (checker as InternalChecker).createArrayType(item)
}

/** Replaces each type parameter in `type` with what `substitute` returns for it. */
export function instantiate(
  checker: ts.TypeChecker,
  type: ts.Type,
  substitute: (parameter: ts.Type) => ts.Type,
): ts.Type {
  return applyMapper(checker, type, { kind: functionMapperKind, func: substitute })
}

function applyMapper(checker: ts.TypeChecker, type: ts.Type, mapper: object): ts.Type {
  // The checker computes the type of an instantiated symbol by applying its mapper to its target.
  const { createSymbol } = checker as InternalChecker
  const target = createSymbol(ts.SymbolFlags.Property, 'target')
  Object.assign(target.links, { type })
  const instance = createSymbol(ts.SymbolFlags.Property, 'instance', instantiatedCheckFlag)
  Object.assign(instance.links, { target, mapper })
  return checker.getTypeOfSymbol(instance)
}

/** Replaces a generic function's type parameters in `type` with those of one call's `signature`. */
export function instantiateFor(
  checker: ts.TypeChecker,
  signature: ts.Signature,
  type: ts.Type,
): ts.Type {
  const { mapper, target } = signature as { mapper?: object; target?: ts.Signature }
  const inner = target ? instantiateFor(checker, target, type) : type
  return mapper ? applyMapper(checker, inner, mapper) : inner
}

/** Returns `Record<string, A | B | …>`. */
export function recordOf(checker: ts.TypeChecker, values: ts.Type[]): ts.Type {
  const internal = checker as InternalChecker
  const index = internal.createIndexInfo(
    checker.getStringType(),
    internal.getUnionType(values),
    false,
  )
  return internal.createAnonymousType(undefined, new Map(), [], [], [index])
}

/** Returns `A & B & …`, by instantiating the `T & U` that `Object.assign` returns. */
export function intersect(checker: ts.TypeChecker, types: readonly ts.Type[]): ts.Type {
  const distinct = [...new Set(types)]
  if (distinct.length < 2) return distinct[0] ?? checker.getUnknownType()
  const object = checker.resolveName('Object', undefined, ts.SymbolFlags.Value, false)!
  const assign = checker.getTypeOfSymbol(checker.getTypeOfSymbol(object).getProperty('assign')!)
  const signature = assign
    .getCallSignatures()
    .find(
      (overload) =>
        overload.typeParameters?.length === 2 && overload.getReturnType().isIntersection(),
    )!
  const [first] = signature.typeParameters!
  return distinct.reduce((left, right) =>
    instantiate(checker, signature.getReturnType(), (parameter) =>
      parameter === first ? left : right,
    ),
  )
}

/** Returns a type parameter's `extends` type, with any other type parameters in it left in place. */
export function directConstraint(checker: ts.TypeChecker, parameter: ts.Type): ts.Type | undefined {
  // Asking for the base constraint makes the checker fill in `constraint`.
  const base = checker.getBaseConstraintOfType(parameter)
  return base && (parameter as { constraint?: ts.Type }).constraint
}

/** `{ [typeParameter in constraintType as nameType]: … }` */
export interface MappedType extends ts.ObjectType {
  declaration: ts.MappedTypeNode
  typeParameter: ts.Type
  constraintType: ts.Type
  nameType?: ts.Type
  /** Maps the type parameters of `declaration` to this type's arguments. */
  mapper?: object
  /** The `T` whose keys are mapped, as in `keyof T` or `Pick<T, K>`. Otherwise `unknown`. */
  modifiersType: ts.Type
}

export function hasObjectFlag(type: ts.Type, flag: ts.ObjectFlags): boolean {
  return Boolean(type.flags & ts.TypeFlags.Object && (type as ts.ObjectType).objectFlags & flag)
}

export function asMappedType(type: ts.Type): MappedType | undefined {
  if (!hasObjectFlag(type, ts.ObjectFlags.Mapped)) return undefined
  // The checker fills in the parts lazily. Asking for the members and the keys covers them all.
  const { checker } = type as unknown as { checker: InternalChecker }
  type.getProperties()
  checker.getIndexType(type)
  return type as MappedType
}

/** Returns the type of a mapped type's values, in terms of its `typeParameter`. */
export function templateOf(checker: ts.TypeChecker, mapped: MappedType): ts.Type {
  const { type } = mapped.declaration
  return type
    ? instantiateInMapped(checker, mapped, checker.getTypeFromTypeNode(type))
    : checker.getAnyType()
}

/** Returns what a type that is written in a mapped type's declaration is in this use of it. */
export function instantiateInMapped(
  checker: ts.TypeChecker,
  { mapper }: MappedType,
  written: ts.Type,
): ts.Type {
  return mapper ? applyMapper(checker, written, mapper) : written
}

/** Whether a mapped type is written `[K in keyof T]`. */
export function isHomomorphic({ declaration }: MappedType): boolean {
  const keys = declaration.typeParameter.constraint
  return Boolean(
    keys && ts.isTypeOperatorNode(keys) && keys.operator === ts.SyntaxKind.KeyOfKeyword,
  )
}

/** A property that a mapped type may have produced. */
export interface MappedSymbol extends ts.Symbol {
  links?: {
    mappedType?: MappedType
    /** The key that was mapped, before an `as` clause renamed it. */
    keyType?: ts.Type
    /** The property of `modifiersType` that has that key. */
    syntheticOrigin?: MappedSymbol
    /** The union or intersection whose parts each have this property. */
    containingType?: ts.Type
    /** The property that this one is an instantiated or widened copy of. */
    target?: MappedSymbol
  }
}

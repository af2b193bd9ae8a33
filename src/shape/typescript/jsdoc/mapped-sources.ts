// A mapped type makes new properties and a new object type, and the comments stay on the old ones.
// This finds what each was made from, so that constraints and `@secret` go along.
import ts from 'typescript'
import {
  asMappedType,
  instantiate,
  instantiateInMapped,
  type MappedSymbol,
  type MappedType,
} from '../reader/checker-internals.js'
import { intersectionParts, unionMembers } from '../reader/type-tests.js'

/** Lists a property, and then those that it was made from, at any remove. */
export function withSources(checker: ts.TypeChecker, property: ts.Symbol): ts.Symbol[] {
  const found = new Set([property])
  for (const symbol of found) for (const source of sourcesOf(checker, symbol)) found.add(source)
  return [...found]
}

/** Lists the declarations whose comments describe a property's value. */
export function describingDeclarations(
  checker: ts.TypeChecker,
  property: ts.Symbol,
): ts.Declaration[] {
  if (!isDerived(property)) return property.declarations ?? []
  const sources = sourcesOf(checker, property)
  // A value that is looked up in several types may come from any one of them.
  if (sources.length > 1 && (property as MappedSymbol).links?.mappedType) return []
  return [...new Set(sources.flatMap((source) => describingDeclarations(checker, source)))]
}

/** A derived property may share its source's declarations, even if it has another meaning. */
export function isDerived({ links }: MappedSymbol): boolean {
  if (links?.mappedType || links?.containingType?.isIntersection()) return true
  return links?.target !== undefined && isDerived(links.target)
}

function sourcesOf(checker: ts.TypeChecker, symbol: MappedSymbol): ts.Symbol[] {
  const { mappedType, keyType, syntheticOrigin, containingType, target } = symbol.links ?? {}
  if (containingType?.isIntersection())
    return containingType.types.flatMap((part) => part.getProperty(symbol.name) ?? [])
  if (!mappedType) return target && isDerived(target) ? [target] : []
  if (!keepsValues(mappedType)) return []
  if (syntheticOrigin) return [syntheticOrigin]
  // `{ [K in 'a' | 'b']: Column<T[K]> }` takes each value from the `T` that it looks `K` up in.
  const keys = keyType ? unionMembers(keyType) : []
  return lookedUpTypes(checker, mappedType).flatMap((owner) =>
    keys.flatMap((key) => (key.isLiteral() && owner.getProperty(String(key.value))) || []),
  )
}

/** False for `{ [K in keyof User]: string }`, whose values have nothing to do with those of `User`. */
function keepsValues({ declaration }: MappedType): boolean {
  const { type, typeParameter } = declaration
  const usesKey = (node: ts.Node): boolean | undefined =>
    ts.isIdentifier(node) ? node.text === typeParameter.name.text : ts.forEachChild(node, usesKey)
  return Boolean(type && usesKey(type)) || isPickDeep(declaration)
}

/** type-fest's `PickDeep` looks each value up first, and passes it to this helper. */
function isPickDeep(declaration: ts.Node): boolean {
  const alias = ts.findAncestor(declaration, ts.isTypeAliasDeclaration)
  return (
    alias?.name.text === 'BuildObject' && alias.getSourceFile().fileName.includes('/type-fest/')
  )
}

/** Lists each `T` of which a mapped type's values use `T[K]`. */
function lookedUpTypes(checker: ts.TypeChecker, mapped: MappedType): ts.Type[] {
  const { type, typeParameter } = mapped.declaration
  const owners: ts.Type[] = []
  // Kysely looks a column up in each table, with an inner mapped type: `{ [T in Tables]: DB[T][K] }`.
  const widenInner = (parameter: ts.Type) => {
    const node = parameter.symbol?.declarations?.[0]
    const isInner = node && node !== typeParameter && ts.isMappedTypeNode(node.parent)
    const keys = isInner && (node as ts.TypeParameterDeclaration).constraint
    const isNested = keys && ts.findAncestor(keys, (ancestor) => ancestor === type)
    return isNested ? checker.getTypeFromTypeNode(keys) : parameter
  }
  const visit = (node: ts.Node): void => {
    const isLookup =
      ts.isIndexedAccessTypeNode(node) &&
      node.indexType
        .getText()
        .split(/\s*&\s*/)
        .includes(typeParameter.name.text)
    if (isLookup) {
      const owner = instantiate(checker, checker.getTypeFromTypeNode(node.objectType), widenInner)
      owners.push(...unionMembers(instantiateInMapped(checker, mapped, owner)))
    }
    ts.forEachChild(node, visit)
  }
  if (type) visit(type)
  return [...new Set(owners)]
}

/** Lists the object types that a type is a mapped copy of, in whole or in part, at any remove. */
export function copiedTypes(checker: ts.TypeChecker, type: ts.Type): ts.Type[] {
  const found = new Set([type])
  for (const copy of found) {
    for (const part of intersectionParts(copy)) {
      if (copy !== type) found.add(part)
      const mapped = asMappedType(part)
      if (!mapped || !keepsValues(mapped)) continue
      const hasSource = mapped.modifiersType.flags & ts.TypeFlags.StructuredType
      const [source, other] = hasSource ? [mapped.modifiersType] : lookedUpTypes(checker, mapped)
      if (source && !other) found.add(source)
    }
  }
  found.delete(type)
  return [...found]
}

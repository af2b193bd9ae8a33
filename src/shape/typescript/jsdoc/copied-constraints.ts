// Carries an object type's own constraints to its mapped copies, such as `Partial<T>` and `Omit<T, K>`.
import ts from 'typescript'
import type { Constraints, Shape } from '../../shape.js'
import { constrain, type Reader, type UseSite } from '../reader/reader.js'
import { isPhantom } from '../reader/type-tests.js'
import { aliasesOf, isMarked } from './annotated-aliases.js'
import { copiedTypes } from './mapped-sources.js'

/** Returns the declarations whose comments describe a type as a whole. */
export function declarationsOf(type: ts.Type): ts.Node[] {
  const own = (type.symbol?.declarations ?? []).flatMap((node): ts.Node[] => {
    const isNamed = [ts.isInterfaceDeclaration, ts.isClassDeclaration, ts.isEnumDeclaration]
    if (isNamed.some((test) => test(node))) return [node]
    return node.parent && ts.isTypeAliasDeclaration(node.parent) ? [node.parent] : []
  })
  const all = new Set([...(type.aliasSymbol?.declarations ?? []), ...own])
  return [...all].filter((node) => !isMarked(node))
}

export function addCopiedConstraints(
  reader: Reader,
  shape: Shape,
  type: ts.Type,
  site: UseSite,
): Shape {
  if (shape.kind !== 'object') return shape
  const hasOwnTag = (keyword: string) =>
    [...declarationsOf(type), ...(site.aliases ?? []), site.node].some(
      (node) => keyword in (reader.annotationsOf(node).constraints ?? {}),
    )
  let result: Shape = shape
  for (const source of copiedTypes(reader.checker, type)) {
    for (const node of [...declarationsOf(source), ...aliasesOf(source)]) {
      const { strict, minProperties, maxProperties, message } =
        reader.annotationsOf(node).constraints ?? {}
      const carried: Constraints = { ...(strict && { strict }) }
      if (maxProperties !== undefined && !hasMoreKeys(type, source))
        carried.maxProperties = maxProperties
      if (minProperties !== undefined && keepsCount(type, source, minProperties))
        carried.minProperties = minProperties
      for (const [keyword, value] of Object.entries({ minProperties, maxProperties })) {
        if (value === undefined || keyword in carried || hasOwnTag(keyword)) continue
        reader.warn(
          site.node,
          `@${keyword} is not checked on \`${site.path}\`, which has other keys than the type that the tag is on`,
          `Give this type an alias with its own @${keyword}.`,
        )
      }
      if (Object.keys(carried).length > 0)
        result = constrain(result, { ...carried, ...(message && { message }) })
    }
  }
  return result
}

const keysOf = (type: ts.Type) => type.getProperties().filter((property) => !isPhantom(property))

const hasMoreKeys = (copy: ts.Type, source: ts.Type) => keysOf(copy).length > keysOf(source).length

/** Whether "at least `count` keys" means the same of a copy: only optional keys are gone. */
function keepsCount(copy: ts.Type, source: ts.Type, count: number): boolean {
  const { length } = keysOf(copy)
  if (length >= keysOf(source).length) return length === keysOf(source).length
  const isSpared = (property: ts.Symbol) =>
    property.flags & ts.SymbolFlags.Optional || copy.getProperty(property.name)
  return length >= count && keysOf(source).every(isSpared)
}

// Reads arrays and tuples, alone or intersected.
//
// Each part of an intersection is described as `[...leading, ...rest[], ...trailing]`. The item at a
// position must fit every part, so its type is the intersection of what the parts have there. In a
// short list, one part's trailing items overlap another's leading ones, so each such length becomes
// a tuple of its own.
import ts from 'typescript'
import type { Shape, TupleItem } from '../../shape.js'
import { asMappedType, intersect } from '../reader/checker-internals.js'
import { never, type Reader, type UseSite } from '../reader/reader.js'
import { typeArguments } from '../reader/type-names.js'
import { isPosition, unionMembers } from '../reader/type-tests.js'
import { readOptional } from './union.js'

interface Element {
  type: ts.Type
  /** The tuple label or property whose comment applies to the element. */
  declaration?: ts.Node
}

interface Layout {
  leading: Element[]
  /** Missing if the list ends after `leading`. */
  rest?: Element
  trailing: Element[]
  minLength: number
}

export function readList(reader: Reader, parts: ts.Type[], site: UseSite): Shape {
  const { checker } = reader
  const layouts = parts.flatMap((part) => layoutOf(reader, part) ?? [])
  const shapes = readLayouts(reader, layouts, site)

  const lengths = parts.flatMap((part) => {
    const length = !checker.isTupleType(part) && part.getProperty('length')
    return length ? [checker.getTypeOfSymbol(length).getNonNullableType()] : []
  })
  const allowed = unionMembers(intersect(checker, lengths))
  const hasFixedLengths = allowed.every((length) => length.isNumberLiteral())
  const members = hasFixedLengths
    ? allowed.flatMap(({ value }) =>
        shapes.map((shape) => ({ ...shape, constraints: { minItems: value, maxItems: value } })),
      )
    : shapes
  const isMerged = layouts.length > 1 || (parts.length > 1 && hasFixedLengths)
  const marked = members.map((shape): Shape => (isMerged ? { ...shape, merged: true } : shape))
  return marked.length > 1 ? { kind: 'union', members: marked } : (marked[0] ?? never)
}

/** Returns `undefined` for a part that says nothing about items, such as a brand. */
function layoutOf(reader: Reader, type: ts.Type): Layout | undefined {
  const { checker } = reader
  if (checker.isTupleType(type)) return tupleLayout(reader, type as ts.TupleTypeReference)
  if (checker.isArrayType(type)) {
    return {
      leading: [],
      rest: { type: typeArguments(reader, type)[0]! },
      trailing: [],
      minLength: 0,
    }
  }
  const itemType = type.getNumberIndexType()
  const positions = type.getProperties().filter(isPosition)
  if (!itemType && positions.length === 0) return undefined

  const rest = { type: itemType ?? checker.getUnknownType() }
  const layout: Layout = { leading: [], rest, trailing: [], minLength: 0 }
  for (const property of positions) {
    const index = Number(property.name)
    while (layout.leading.length < index) layout.leading.push(rest)
    const declaration = property.declarations?.[0]
    // In the mapped copy of an intersection, the index signature may come from another part.
    const types = [checker.getTypeOfSymbol(property), ...(asMappedType(type) ? [rest.type] : [])]
    layout.leading[index] = { type: intersect(checker, types), declaration }
    const isOptional = property.flags & ts.SymbolFlags.Optional
    if (!isOptional) layout.minLength = Math.max(layout.minLength, index + 1)
  }
  return layout
}

function tupleLayout(reader: Reader, tuple: ts.TupleTypeReference): Layout {
  const { elementFlags, labeledElementDeclarations } = tuple.target
  const layout: Layout = { leading: [], trailing: [], minLength: 0 }
  for (const [index, type] of typeArguments(reader, tuple).entries()) {
    const flags = elementFlags[index]!
    const element = { type, declaration: labeledElementDeclarations?.[index] }
    if (flags & ts.ElementFlags.Variable) layout.rest = element
    else if (layout.rest) layout.trailing.push(element)
    else layout.leading.push(element)
    if (flags & ts.ElementFlags.Required) layout.minLength++
  }
  return layout
}

/** Returns the alternatives that a list which fits all the layouts may be. */
function readLayouts(reader: Reader, layouts: Layout[], site: UseSite): Shape[] {
  const most = (count: (layout: Layout) => number) => Math.max(0, ...layouts.map(count))
  const minLength = most((layout) => layout.minLength)
  const maxLength = Math.min(
    ...layouts.map(({ rest, leading }) => (rest ? Infinity : leading.length)),
  )
  const leadingCount = Math.min(
    maxLength,
    most((layout) => layout.leading.length),
  )
  const trailingCount = most((layout) => layout.trailing.length)
  if (minLength > maxLength) return []

  const readItems = (count: number, length: number, requiredCount: number) =>
    Array.from({ length: count }, (_, index): TupleItem => {
      const optional = index >= requiredCount
      const elements = layouts.map((layout) => elementAt(layout, index, length))
      const shape = readElement(reader, elements, reader.descend(site, `[${index}]`), optional)
      return { shape, ...(optional && { optional }) }
    })
  const readRest = (step: string) => {
    const elements = layouts.map((layout) => layout.rest!)
    return readElement(reader, elements, reader.descend(site, step))
  }

  if (trailingCount === 0) {
    const items = readItems(leadingCount, Infinity, minLength)
    if (maxLength < Infinity) return [{ kind: 'tuple', items }]
    if (items.length === 0) return [{ kind: 'array', items: readRest('[]') }]
    return [{ kind: 'tuple', items, rest: readRest(`[${leadingCount}]`) }]
  }

  const shapes: Shape[] = []
  const fullLength = leadingCount + trailingCount
  for (let length = minLength; length < fullLength && length <= maxLength; length++) {
    shapes.push({ kind: 'tuple', items: readItems(length, length, length) })
  }
  if (maxLength === Infinity) {
    const all = readItems(fullLength, fullLength, fullLength)
    const items = all.slice(0, leadingCount)
    const trailing = all.slice(leadingCount).map((item) => item.shape)
    shapes.push({ kind: 'tuple', items, rest: readRest(`[${leadingCount}]`), trailing })
  }
  return shapes
}

function elementAt({ leading, rest, trailing }: Layout, index: number, length: number): Element {
  const trailingStart = length - trailing.length
  return index >= trailingStart ? trailing[index - trailingStart]! : (leading[index] ?? rest!)
}

function readElement(reader: Reader, elements: Element[], outer: UseSite, optional = false): Shape {
  const type = intersect(
    reader.checker,
    elements.map((element) => element.type),
  )
  const declarations = elements.flatMap((element) => element.declaration ?? [])
  const site = reader.descend(outer, '', declarations[0])
  const shape = optional ? readOptional(reader, type, site) : reader.read(type, site)
  return reader.annotate(shape, declarations, site)
}

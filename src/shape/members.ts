import {
  type Constraints,
  type Definitions,
  type Format,
  formatKinds,
  type Shape,
} from './shape.js'

/** One alternative of a flattened union, with the constraints of the unions and refs that lead to it. */
export interface Member {
  /** Never a union or a ref. */
  shape: Shape
  /** The constraints that fit this member. All of them apply. */
  constraints: Constraints[]
  /** The member's name, if it is a definition. */
  name?: string
}

const numeric = ['number', 'bigint']
const lists = ['array', 'tuple', 'set', 'map']

/** The kinds of shape that each constraint fits. A literal has the kind of its value. */
export const constraintKinds: Record<keyof Constraints, string[]> = {
  minimum: numeric,
  maximum: numeric,
  exclusiveMinimum: numeric,
  exclusiveMaximum: numeric,
  multipleOf: numeric,
  integer: numeric,
  minLength: ['string'],
  maxLength: ['string'],
  pattern: ['string'],
  format: ['string'],
  minItems: lists,
  maxItems: lists,
  uniqueItems: lists,
  minProperties: ['object'],
  maxProperties: ['object'],
  strict: ['object'],
  maxSize: ['file', 'blob'],
  accept: ['file', 'blob'],
  // Fits every kind.
  message: [],
}

/** Whether a constraint applies to a shape. For `format`, that also depends on its value. */
export function fits(keyword: keyof Constraints, shape: Shape, value?: unknown): boolean {
  if (keyword === 'message') return true
  const isFormat = keyword === 'format' && value !== undefined
  const kinds = isFormat ? formatKinds(value as Format) : constraintKinds[keyword]
  return kinds.includes(shape.kind === 'literal' ? typeof shape.value : shape.kind)
}

/** Returns the constraints that apply to a shape, or `undefined` if none does. */
export function fittingConstraints(all: Constraints, shape: Shape): Constraints | undefined {
  const entries = Object.entries(all).filter(([keyword, value]) =>
    fits(keyword as keyof Constraints, shape, value),
  )
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/** Flattens unions and follows refs. `never` has no members. */
export function membersOf(root: Shape, definitions: Definitions): Member[] {
  const visit = (shape: Shape, outer: Constraints[], names: string[], name?: string): Member[] => {
    if (shape.kind === 'never') return []
    const all = shape.constraints ? [shape.constraints, ...outer] : outer
    if (shape.kind === 'union') return shape.members.flatMap((member) => visit(member, all, names))
    if (shape.kind === 'ref') {
      if (names.includes(shape.name)) return []
      return visit(definitions[shape.name]!, all, [...names, shape.name], shape.name)
    }
    const constraints = all.flatMap((group) => fittingConstraints(group, shape) ?? [])
    return [{ shape, constraints, name }]
  }
  return visit(root, [], [])
}

/** Copies a shape, replacing each direct child. `step` is the child's path segment, such as `.id`. */
export function mapChildren(shape: Shape, map: (child: Shape, step: string) => Shape): Shape {
  switch (shape.kind) {
    case 'array':
    case 'set':
      return { ...shape, items: map(shape.items, '[]') }
    case 'map':
      return { ...shape, key: map(shape.key, '[]'), value: map(shape.value, '[]') }
    case 'union':
    case 'intersection':
      return { ...shape, members: shape.members.map((member) => map(member, '')) }
    case 'custom':
      return { ...shape, wire: map(shape.wire, '') }
    case 'tuple':
      return {
        ...shape,
        items: shape.items.map((item, index) => ({
          ...item,
          shape: map(item.shape, `[${index}]`),
        })),
        ...(shape.rest && { rest: map(shape.rest, '[]') }),
        ...(shape.trailing && { trailing: shape.trailing.map((item) => map(item, '[]')) }),
      }
    case 'object':
      return {
        ...shape,
        properties: shape.properties.map((property) => ({
          ...property,
          shape: map(property.shape, `.${property.name}`),
        })),
        ...(shape.indexes && {
          indexes: shape.indexes.map((index) => ({
            key: map(index.key, ''),
            value: map(index.value, '[]'),
          })),
        }),
      }
    default:
      return shape
  }
}

/** Returns the path to the first shape, at any depth, that passes `test`. */
export function findPath(
  root: Shape,
  definitions: Definitions,
  test: (shape: Shape) => boolean,
): string | undefined {
  const seen = new Set<Shape>()
  let found: string | undefined
  const visit = (shape: Shape, path: string): Shape => {
    if (found !== undefined || seen.has(shape)) return shape
    seen.add(shape)
    if (test(shape)) found = path
    else if (shape.kind === 'ref') visit(definitions[shape.name]!, path)
    else mapChildren(shape, (child, step) => visit(child, path + step))
    return shape
  }
  visit(root, '')
  return found
}

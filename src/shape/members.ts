import type { Constraints, Definitions, Shape } from './shape.js'

/** One thing that a value may be, with the constraints of the unions and refs that lead to it. */
export interface Member {
  /** Never a union or a ref. */
  shape: Shape
  /** Those that fit the member. All of them apply. */
  constraints: Constraints[]
  /** The definition that is this member. */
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
  strict: ['object'],
}

export function fits(keyword: keyof Constraints, shape: Shape): boolean {
  return constraintKinds[keyword].includes(
    shape.kind === 'literal' ? typeof shape.value : shape.kind,
  )
}

/** Flattens unions and follows refs. `never` has no members. */
export function membersOf(root: Shape, definitions: Definitions): Member[] {
  const visit = (shape: Shape, outer: Constraints[], names: string[], name?: string): Member[] => {
    const all = shape.constraints ? [shape.constraints, ...outer] : outer
    if (shape.kind === 'union') return shape.members.flatMap((it) => visit(it, all, names))
    if (shape.kind === 'ref') {
      if (names.includes(shape.name)) return []
      return visit(definitions[shape.name]!, all, [...names, shape.name], shape.name)
    }
    const constraints = all
      .map((it) => Object.entries(it).filter(([key]) => fits(key as keyof Constraints, shape)))
      .filter((entries) => entries.length > 0)
      .map((entries) => Object.fromEntries(entries))
    return shape.kind === 'never' ? [] : [{ shape, constraints, name }]
  }
  return visit(root, [], [])
}

/** A copy of a shape, with each shape directly inside it replaced. `step` is its part of a path. */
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
        items: shape.items.map((it, index) => ({ ...it, shape: map(it.shape, `[${index}]`) })),
        ...(shape.rest && { rest: map(shape.rest, '[]') }),
        ...(shape.trailing && { trailing: shape.trailing.map((it) => map(it, '[]')) }),
      }
    case 'object':
      return {
        ...shape,
        properties: shape.properties.map((it) => ({ ...it, shape: map(it.shape, `.${it.name}`) })),
        ...(shape.indexes && {
          indexes: shape.indexes.map((it) => ({
            key: map(it.key, ''),
            value: map(it.value, '[]'),
          })),
        }),
      }
    default:
      return shape
  }
}

/** The path to the first shape, at any depth, that passes `test`. */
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

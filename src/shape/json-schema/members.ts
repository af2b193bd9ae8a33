import type { Constraints, Definitions, Shape } from '../shape.js'

const fitting: Partial<Record<Shape['kind'], (keyof Constraints)[]>> = {}
const bounds = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'] as const
fitting.number = [...bounds, 'integer']
fitting.bigint = [...bounds]
fitting.string = ['minLength', 'maxLength', 'pattern', 'format']
fitting.array = fitting.tuple = ['minItems', 'maxItems', 'uniqueItems']
fitting.set = fitting.map = ['minItems', 'maxItems']
fitting.object = ['strict']

/** The part of `constraints` that says something about `shape`. */
export function constraintsFor(shape: Shape, constraints: Constraints = {}): Constraints {
  if (shape.kind === 'ref' || shape.kind === 'union') return constraints
  const keys = fitting[shape.kind === 'literal' ? (typeof shape.value as 'string') : shape.kind]
  return Object.fromEntries(
    Object.entries(constraints).filter(([key]) => keys?.includes(key as keyof Constraints)),
  )
}

export function definitionOf(name: string, definitions: Definitions): Shape {
  if (!Object.hasOwn(definitions, name)) throw new Error(`The type ${name} is not defined`)
  return definitions[name]!
}

/** One alternative of a type: neither a union nor a reference. */
export interface Member {
  shape: Shape
  /** Its own constraints, and those of the unions and references that led to it. All apply. */
  rules: Constraints[]
}

export function membersOf(root: Shape, definitions: Definitions): Member[] {
  const visit = (shape: Shape, outer: Constraints[], names: string[]): Member[] => {
    const rules = shape.constraints ? [...outer, shape.constraints] : outer
    if (shape.kind === 'never') return []
    if (shape.kind === 'union') return shape.members.flatMap((it) => visit(it, rules, names))
    if (shape.kind !== 'ref') {
      return [{ shape, rules: rules.map((it) => constraintsFor(shape, it)) }]
    }
    if (names.includes(shape.name)) return []
    return visit(definitionOf(shape.name, definitions), rules, [...names, shape.name])
  }
  return visit(root, [], [])
}

/** Whether a value of this type may be left out. */
export function mayBeAbsent(shape: Shape, definitions: Definitions): boolean {
  return membersOf(shape, definitions).some(
    (it) => it.shape.kind === 'undefined' || it.shape.kind === 'unknown',
  )
}

/** The shapes written directly inside this one. */
export function partsOf(shape: Shape): Shape[] {
  switch (shape.kind) {
    case 'array':
    case 'set':
      return [shape.items]
    case 'tuple':
      return shape.items.map((it) => it.shape).concat(shape.rest ?? [], shape.trailing ?? [])
    case 'map':
      return [shape.key, shape.value]
    case 'object':
      return shape.properties
        .map((it) => it.shape)
        .concat(shape.indexes?.flatMap((it) => [it.key, it.value]) ?? [])
    case 'union':
    case 'intersection':
      return shape.members
    case 'custom':
      return [shape.wire]
    default:
      return []
  }
}

/** Whether any shape that can be reached from `root` passes the test. */
export function reaches(root: Shape, definitions: Definitions, test: (it: Shape) => boolean) {
  const queue = new Set([root])
  for (const shape of queue) {
    if (test(shape)) return true
    if (shape.kind === 'ref') queue.add(definitionOf(shape.name, definitions))
    for (const part of partsOf(shape)) queue.add(part)
  }
  return false
}

/** The string that a required property is fixed to, in an object type. */
export function tagOf(shape: Shape, key: string, definitions: Definitions): string | undefined {
  if (shape.kind !== 'object') return undefined
  const property = shape.properties.find((it) => it.name === key && !it.optional)
  const [only, other] = property ? membersOf(property.shape, definitions) : []
  const value = !other && only?.shape.kind === 'literal' ? only.shape.value : undefined
  return typeof value === 'string' ? value : undefined
}

export function unionOf(shapes: Shape[]): Shape {
  const flat = shapes
    .flatMap((it) => (it.kind === 'union' && !it.constraints && !it.docs ? it.members : it))
    .filter((it) => it.kind !== 'never')
  if (flat.some((it) => it.kind === 'unknown')) return { kind: 'unknown' }
  const members = [...new Map(flat.map((it) => [fingerprint(it), it])).values()]
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? { kind: 'never' })
}

/** Equal for shapes that are written alike. */
export function fingerprint(shape: Shape): string {
  return JSON.stringify(shape, (_key, it) => (typeof it === 'bigint' ? [`${it}`] : it))
}

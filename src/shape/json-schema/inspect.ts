import { fittingConstraints, membersOf } from '../members.js'
import type { Constraints, Definitions, Shape } from '../shape.js'

/** Returns the part of `constraints` that says something about `shape`. */
export function constraintsFor(shape: Shape, constraints: Constraints = {}): Constraints {
  const rules = withoutMessages(constraints)
  if (shape.kind === 'ref' || shape.kind === 'union') return rules
  return fittingConstraints(rules, shape) ?? {}
}

/** Returns only the rules. The texts of `@message` belong in no document. */
export function withoutMessages({ message: _, ...rules }: Constraints): Constraints {
  return rules
}

/** Whether a property of this type may be left out. One of type `unknown` may not. */
export function includesUndefined(shape: Shape, definitions: Definitions): boolean {
  return membersOf(shape, definitions).some((member) => member.shape.kind === 'undefined')
}

/** Whether `undefined` is a value of this type, so that an argument may be left out. */
export function mayBeAbsent(shape: Shape, definitions: Definitions): boolean {
  const kinds = membersOf(shape, definitions).map((member) => member.shape.kind)
  return kinds.includes('undefined') || kinds.includes('unknown')
}

/** Returns the string that a required property is fixed to, in an object type. */
export function tagOf(shape: Shape, key: string, definitions: Definitions): string | undefined {
  if (shape.kind !== 'object') return undefined
  const property = shape.properties.find(
    (candidate) => candidate.name === key && !candidate.optional,
  )
  const [only, other] = property ? membersOf(property.shape, definitions) : []
  const value = !other && only?.shape.kind === 'literal' ? only.shape.value : undefined
  return typeof value === 'string' ? value : undefined
}

/** Builds a union without repeats or `never`. One member stands alone, and `unknown` absorbs all. */
export function unionOf(shapes: Shape[]): Shape {
  const flat = shapes
    .flatMap((shape) =>
      shape.kind === 'union' && !shape.constraints && !shape.docs ? shape.members : shape,
    )
    .filter((shape) => shape.kind !== 'never')
  if (flat.some((shape) => shape.kind === 'unknown')) return { kind: 'unknown' }
  const members = [...new Map(flat.map((shape) => [fingerprint(shape), shape])).values()]
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? { kind: 'never' })
}

/** Returns text that is equal for shapes that are written alike. */
export function fingerprint(shape: Shape): string {
  return JSON.stringify(shape, (_key, value) => (typeof value === 'bigint' ? [`${value}`] : value))
}

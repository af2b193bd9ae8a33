import { fits, membersOf } from '../members.js'
import type { Constraints, Definitions, Shape } from '../shape.js'

/** The part of `constraints` that says something about `shape`. */
export function constraintsFor(shape: Shape, constraints: Constraints = {}): Constraints {
  if (shape.kind === 'ref' || shape.kind === 'union') return constraints
  const entries = Object.entries(constraints)
  return Object.fromEntries(entries.filter(([key]) => fits(key as keyof Constraints, shape)))
}

/** Whether a value of this type may be left out. */
export function mayBeAbsent(shape: Shape, definitions: Definitions): boolean {
  return membersOf(shape, definitions).some(
    (it) => it.shape.kind === 'undefined' || it.shape.kind === 'unknown',
  )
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

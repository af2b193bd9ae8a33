// An object type whose properties are all optional, a "weak type" to TypeScript, fits any object
// once undeclared keys are dropped. In a union it would take a faulty value that was meant for
// another member, and pass it on as `{}`. So, as in TypeScript, it does not take an argument that
// has none of its own keys. Keys that no member declares are still dropped.
import type { Member } from './members.js'
import type { Shape } from './shape.js'

export interface WeakKeys {
  own: string[]
  /** The keys that only other members declare. `any` if one of them has an index signature. */
  foreign: string[] | 'any'
}

/** Returns `undefined` unless `shape` is a weak member that could take another member's value. */
export function weakKeysOf(shape: Shape, union: Member[]): WeakKeys | undefined {
  if (shape.kind !== 'object' || shape.open || shape.indexes?.length) return undefined
  const { properties } = shape
  if (properties.length === 0 || !properties.every(({ optional }) => optional)) return undefined

  const own = properties.map(({ name }) => name)
  const objects = union.flatMap((member) => (member.shape.kind === 'object' ? [member.shape] : []))
  if (objects.some((object) => object.indexes?.length)) return { own, foreign: 'any' }
  const declared = new Set(objects.flatMap((object) => object.properties.map(({ name }) => name)))
  const foreign = [...declared].filter((name) => !own.includes(name))
  return foreign.length > 0 ? { own, foreign } : undefined
}

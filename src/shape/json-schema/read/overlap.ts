import { membersOf } from '../../members.js'
import type { Definitions, Shape } from '../../shape.js'
import { keyPattern } from '../print-key-rules.js'

const maxDepth = 3
/** Comparing each member with every other takes quadratic time. */
const maxCompared = 200

/** Whether it is certain that no value fits two members. `oneOf` needs that; a union does not. */
export function areDisjoint(members: Shape[], definitions: Definitions): boolean {
  const overlapsEarlier = (member: Shape, index: number) =>
    members.slice(0, index).some((other) => mayOverlap(member, other, definitions, 0))
  return members.length <= maxCompared && !members.some(overlapsEarlier)
}

function mayOverlap(first: Shape, second: Shape, definitions: Definitions, depth: number): boolean {
  if (depth > maxDepth) return true

  /** Whether `object` requires a property that `other` forbids, or declares with a disjoint type. */
  const excludes = (object: Shape, other: Shape) =>
    object.kind === 'object' &&
    other.kind === 'object' &&
    object.properties.some(({ name, shape, optional }) => {
      if (optional) return false
      const namesake = other.properties.find((property) => property.name === name)
      if (namesake) return !mayOverlap(shape, namesake.shape, definitions, depth + 1)
      const { indexes = [], constraints } = other
      const hasRuleForAllKeys = indexes.some((index) => keyPattern(index) === undefined)
      const isClosed = constraints?.strict || hasRuleForAllKeys
      return isClosed && indexes.every(({ value }) => value.kind === 'never')
    })

  const membersOverlap = (left: Shape, right: Shape): boolean => {
    if (left.kind === 'intersection') {
      return left.members.every((part) => mayOverlap(part, right, definitions, depth))
    }
    if (right.kind === 'intersection') return membersOverlap(right, left)
    if (left.kind === 'unknown' || right.kind === 'unknown') return true
    if (left.kind === 'literal' && right.kind === 'literal') return left.value === right.value
    return jsonType(left) === jsonType(right) && !excludes(left, right) && !excludes(right, left)
  }

  const others = membersOf(second, definitions)
  return membersOf(first, definitions).some((left) =>
    others.some((right) => membersOverlap(left.shape, right.shape)),
  )
}

function jsonType(shape: Shape): string {
  if (shape.kind === 'literal') return typeof shape.value
  return shape.kind === 'tuple' ? 'array' : shape.kind
}

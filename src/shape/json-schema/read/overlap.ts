import type { Definitions, Shape } from '../../shape.js'
import { membersOf } from '../../members.js'

const maxDepth = 3

/** False only where it is certain that no value fits both. `oneOf` needs that; a union does not. */
export function mayOverlap(a: Shape, b: Shape, definitions: Definitions, depth = 0): boolean {
  const overlap = (x: Shape, y: Shape) =>
    depth >= maxDepth || mayOverlap(x, y, definitions, depth + 1)

  const excludes = (x: Shape, y: Shape) =>
    x.kind === 'object' &&
    y.kind === 'object' &&
    x.properties.some(({ name, shape, optional }) => {
      if (optional) return false
      const other = y.properties.find((it) => it.name === name)
      return other ? !overlap(shape, other.shape) : y.constraints?.strict && !y.indexes
    })

  const meet = (x: Shape, y: Shape): boolean => {
    if (x.kind === 'intersection')
      return x.members.every((it) => mayOverlap(it, y, definitions, depth))
    if (y.kind === 'intersection') return meet(y, x)
    if (x.kind === 'unknown' || y.kind === 'unknown') return true
    if (x.kind === 'literal' && y.kind === 'literal') return x.value === y.value
    return typeOf(x) === typeOf(y) && !excludes(x, y) && !excludes(y, x)
  }

  const others = membersOf(b, definitions)
  return membersOf(a, definitions).some((x) => others.some((y) => meet(x.shape, y.shape)))
}

function typeOf(shape: Shape): string {
  if (shape.kind === 'literal') return typeof shape.value
  return shape.kind === 'tuple' ? 'array' : shape.kind
}

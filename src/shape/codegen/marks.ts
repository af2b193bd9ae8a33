// Works out at build time the marks of a result, so that the encoder need not compute them.
//
// The walk follows every alternative that can be at a position at once. If they all need the same
// mark there, the mark is constant. Otherwise the encoder takes the general path.
import type { Marks } from '../../protocol/values/wire-format.js'
import { findPath } from '../members.js'
import type { Shape } from '../shape.js'
import { itemOf, type Of } from './check-containers.js'
import type { Module } from './module.js'

/** Means that no single set of marks suits every value, as with `string | Date`. */
export const varying = Symbol('varying')

type Outcome = Marks | undefined | typeof varying

const kinds: Record<string, string> = {
  date: 'Date',
  url: 'URL',
  bytes: 'Uint8Array',
  bigint: 'bigint',
  set: 'Set',
  map: 'Map',
}

function markOf(shape: Shape): string | undefined {
  if (shape.kind === 'custom') return shape.codec
  return kinds[shape.kind === 'literal' ? typeof shape.value : shape.kind]
}

/** Every reply carries its marks, so beyond this many it is cheaper to list only those in use. */
const maxMarks = 200

/** Returns the marks that suit every value of a shape, barring `undefined` and non-finite numbers. */
export function constantMarks(module: Module, root: Shape): Outcome {
  let budget = maxMarks
  const isRich = (shape: Shape) =>
    findPath(shape, module.definitions, (inner) => markOf(inner) !== undefined) !== undefined
  const wrap = (kind: string, inner: Outcome): Outcome => {
    if (inner === varying) return varying
    return inner ? [kind, inner] : kind
  }

  const visit = (alternatives: Shape[]): Outcome => {
    if (!alternatives.some(isRich)) return undefined
    // A recursive type ends here too.
    if (budget-- <= 0) return varying
    const members = alternatives.flatMap((shape) => module.members(shape))
    // Without deduplication, the list would double at each level of a recursive union.
    const distinct = new Set(members.map((member) => member.shape))
    const shapes = [...distinct].filter(({ kind }) => kind !== 'null' && kind !== 'undefined')
    if (new Set(shapes.map((shape) => markOf(shape) ?? shape.kind)).size !== 1) return varying
    const mark = markOf(shapes[0]!)
    if (!mark) return visitMembers(shapes)
    if (shapes.every((shape) => shape.kind === 'custom'))
      return wrap(mark, visit(shapes.map((shape) => shape.wire)))
    return mark === 'Set' || mark === 'Map' ? wrap(mark, visitMembers(shapes)) : mark
  }

  const visitMembers = (containers: Shape[]): Outcome => {
    const members = containers.flatMap(membersByKey)
    if (members.some(([key]) => key === undefined)) {
      const inner = visit(members.map(([, shape]) => shape))
      return inner && wrap('*', inner)
    }
    const marks: Record<string, Marks> = {}
    for (const key of new Set(members.map(([key]) => key!))) {
      const inner = visit(members.flatMap(([other, shape]) => (other === key ? [shape] : [])))
      if (inner === varying) return varying
      if (inner) marks[key] = inner
    }
    return Object.keys(marks).length > 0 ? marks : undefined
  }

  return visit([root])
}

/** Lists a container's member types by key. The key is `undefined` for one that may be at any key. */
function membersByKey(shape: Shape): [key: string | undefined, shape: Shape][] {
  const anywhere = (shapes: (Shape | undefined | false)[]) =>
    shapes.flatMap((shape): [undefined, Shape][] => (shape ? [[undefined, shape]] : []))
  if (shape.kind === 'object') {
    return [
      ...shape.properties.map((property): [string, Shape] => [property.name, property.shape]),
      ...anywhere([
        ...(shape.indexes ?? []).map((index) => index.value),
        shape.open && { kind: 'unknown' },
      ]),
    ]
  }
  if (shape.kind !== 'tuple') return anywhere([itemOf(shape as Of<'array'>)])
  return [
    ...shape.items.map((item, index): [string, Shape] => [`${index}`, item.shape]),
    ...anywhere([shape.rest, ...(shape.trailing ?? [])]),
  ]
}

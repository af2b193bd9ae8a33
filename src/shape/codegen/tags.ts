import type { Member } from '../members.js'
import type { Module } from './module.js'
import { literal } from './source.js'

/** A discriminant: a property whose literal value narrows a union of objects. */
export interface Tag {
  name: string
  /** The members that each value allows, by the value's source text. */
  cases: Map<string, Member[]>
  /** What the property may be. */
  values: Member[]
}

/** Finds the discriminant that leaves the fewest members to choose from. */
export function findTag(module: Module, objects: Member[]): Tag | undefined {
  const first = objects[0]?.shape
  if (first?.kind !== 'object') return undefined
  const widest = (tag: Tag) => Math.max(...[...tag.cases.values()].map((tagged) => tagged.length))
  return first.properties
    .flatMap(({ name }) => readTag(module, objects, name) ?? [])
    .filter((tag) => widest(tag) < objects.length)
    .sort((a, b) => widest(a) - widest(b))[0]
}

function readTag(module: Module, objects: Member[], name: string): Tag | undefined {
  const tag: Tag = { name, cases: new Map(), values: [] }
  for (const member of objects) {
    const { shape } = member
    const property =
      shape.kind === 'object' && shape.properties.find((candidate) => candidate.name === name)
    if (!property) return undefined
    const values = module.members(property.shape)
    const labels = values.map(labelOf).concat(property.optional ? ['undefined'] : [])
    for (const label of new Set(labels)) {
      if (label === undefined) return undefined
      tag.cases.set(label, [...(tag.cases.get(label) ?? []), member])
    }
    tag.values.push(...values)
  }
  return tag.cases.size > 0 ? tag : undefined
}

function labelOf({ shape }: Member): string | undefined {
  if (shape.kind === 'null' || shape.kind === 'undefined') return shape.kind
  return shape.kind === 'literal' && typeof shape.value !== 'bigint'
    ? literal(shape.value)
    : undefined
}

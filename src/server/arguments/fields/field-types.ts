// Questions about a `FieldType`.
import type { FieldType, ObjectFieldType, SingleFieldType } from '../../../protocol/field-type.js'
import { splitName } from './field-names.js'

/** The alternatives of a type, with no union or named type left among them. */
export type Members = readonly SingleFieldType[]

const namedTypes = new WeakMap<() => FieldType, Members>()

export function membersOf(type: FieldType): Members {
  if (Array.isArray(type)) return type.flatMap(membersOf)
  if (typeof type !== 'function') return [type as SingleFieldType]
  if (!namedTypes.has(type)) namedTypes.set(type, membersOf(type()))
  return namedTypes.get(type)!
}

/** Returns the members that have a key, such as `items` for the lists. */
export function having<Key extends string>(members: Members, key: Key) {
  return members.filter(
    (member): member is Extract<SingleFieldType, Record<Key, unknown>> =>
      typeof member === 'object' && key in member,
  )
}

export function propertyType(object: ObjectFieldType, key: string): FieldType | undefined {
  return Object.hasOwn(object.properties, key) ? object.properties[key] : undefined
}

/** No declared name is longer, and looking up a huge one at every level would be slow. */
const maxNameLength = 256

/** Splits off a field's first key. A property that is itself named `page[size]` or `a.b` stays whole. */
export function splitNameFor(object: ObjectFieldType, name: string): [key: string, rest: string] {
  if (name.length <= maxNameLength) {
    const whole = name.replace(/^\.|\[\]$/g, '')
    if (propertyType(object, whole)) return [whole, name.endsWith('[]') ? '[]' : '']
  }
  return splitName(name)
}

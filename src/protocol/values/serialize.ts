import { ShrError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

export type Serialized = [plain: unknown, marks?: Marks]

/**
 * Splits any value into what `JSON.stringify` can print and the marks that restore it.
 * Files are added to `files`, and their index stands in for them. Every page downloads this function.
 * `parents` and `identity` are for the recursion: a value whose identity is a parent's is a cycle.
 */
export function serialize(
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- its tag cannot narrow a type
  value: any,
  codecs?: Codecs,
  files?: Blob[],
  parents: unknown[] = [],
  identity: unknown = value,
): Serialized {
  if (value === undefined) return [value, typeof value]
  if (typeof value === 'bigint' || (typeof value === 'number' && !isFinite(value))) {
    return [`${value}`, typeof value]
  }
  if (typeof value !== 'symbol' && Object(value) !== value) return [value]
  if (parents.includes(identity)) {
    throw new ShrError('BAD_REQUEST', 'A cyclic value cannot be sent')
  }

  const member = (item: unknown, key: string | number, itemIdentity?: unknown) => {
    const [plain, mark] = serialize(item, codecs, files, [...parents, identity], itemIdentity)
    if (mark) (marks ??= Object.create(null))[key] = mark
    return plain
  }
  /** The members' marks, once one of them has any. */
  let marks: Record<string, Marks> | undefined
  /** Sends the value as its wire form, which counts as its only member. */
  const as = (kind: string, wire: unknown): Serialized => [
    member(wire, 0),
    marks ? [kind, marks[0]!] : kind,
  ]

  for (const name in codecs) {
    if (codecs[name]!.is(value)) return as(name, codecs[name]!.encode(value))
  }
  // The tag, unlike `instanceof`, also holds for values from another frame or realm.
  const kind = {}.toString.call(value).slice(8, -1)
  if (kind === 'Date' || kind === 'URL') return [value.toJSON(), kind]
  if (kind === 'Set' || kind === 'Map') return as(kind, [...value])
  if (kind === 'Uint8Array') {
    return [
      btoa(Array.from(value as Uint8Array, (byte) => String.fromCharCode(byte)).join('')),
      kind,
    ]
  }
  if (kind === 'Array') return [Array.from(value, member), marks]
  if (files && (kind === 'File' || kind === 'Blob')) {
    return [`${files.push(value) - 1}`, kind]
  }
  if (kind === 'Object' || kind === 'Error') {
    const fields: Record<string, unknown> = Object.create(null)
    for (const key of Object.keys(value)) fields[key] = member(value[key], key)
    // Inherited values are fields too: Svelte compiles `$state` fields to getters on the prototype,
    // and an error inherits `name` and `message`. In Firefox it also inherits `stack`.
    for (let prototype = value; (prototype = Object.getPrototypeOf(prototype));) {
      for (const key of Object.getOwnPropertyNames(prototype)) {
        try {
          if (key in {} || typeof value[key] === 'function') continue
          if (kind === 'Error' && key === 'stack') continue
          // A getter such as `get inverse()` returns new instances without end. Identifying such a
          // value by the getter's class makes the second one count as a cycle.
          fields[key] = member(value[key], key, value[key] === value[key] ? value[key] : prototype)
        } catch {
          // The getter threw or led to a cycle. A symbol is marked as unsupported.
          fields[key] = member(Symbol(), key)
        }
      }
    }
    // A marker such as `Prisma.JsonNull` has no fields, only a name, and must not arrive as `{}`.
    if (Object.keys(fields).length || !/^\w/.test(value.toString?.() ?? '')) return [fields, marks]
  }
  // The backend rejects this if the declared type reaches it, and drops it otherwise.
  return [null, 'unsupported']
}

import { ShrError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

export type Serialized = [plain: unknown, marks?: Marks]

/**
 * Splits any value into what `JSON.stringify` can print and the marks that restore it.
 * Files are added to `files`, and their index stands in for them. Every page downloads this function.
 */
export function serialize(root: unknown, codecs?: Codecs, files?: Blob[]): Serialized {
  /** `parents` holds the `identity` of each enclosing value, to detect cycles. */
  const visit = (value: unknown, parents: unknown[], identity = value): Serialized => {
    const type = typeof value
    if (type === 'undefined') return [value, type]
    if (type === 'bigint' || (type === 'number' && !isFinite(value as number))) {
      return [`${value}`, type]
    }
    if (type !== 'symbol' && Object(value) !== value) return [value]
    if (parents.includes(identity)) {
      throw new ShrError('BAD_REQUEST', 'A cyclic value cannot be sent')
    }

    const as = (kind: string, wire: unknown): Serialized => {
      const [plain, mark] = visit(wire, [...parents, identity])
      return [plain, mark ? [kind, mark] : kind]
    }
    let marks: Record<string, Marks> | undefined
    const member = (item: unknown, key: string | number, itemIdentity?: unknown) => {
      const [plain, mark] = visit(item, [...parents, identity], itemIdentity)
      if (mark) (marks ??= Object.create(null))[key] = mark
      return plain
    }

    for (const name in codecs) {
      if (codecs[name]!.is(value)) return as(name, codecs[name]!.encode(value))
    }
    // The tag, unlike `instanceof`, also holds for values from another frame or realm.
    const kind = {}.toString.call(value).slice(8, -1)
    if (kind === 'Date' || kind === 'URL') return [(value as Date).toJSON(), kind]
    if (kind === 'Set' || kind === 'Map') return as(kind, [...(value as Set<unknown>)])
    if (kind === 'Uint8Array') {
      return [
        btoa(Array.from(value as Uint8Array, (byte) => String.fromCharCode(byte)).join('')),
        kind,
      ]
    }
    if (files && (kind === 'File' || kind === 'Blob')) {
      return [`${files.push(value as Blob) - 1}`, kind]
    }
    if (kind === 'Array') return [Array.from(value as unknown[], member), marks]
    // The backend rejects this if the declared type reaches it, and drops it otherwise.
    if (kind !== 'Object' && kind !== 'Error') return [null, 'unsupported']

    const object = value as Record<string, unknown>
    const entries = Object.keys(object).map((key) => [key, member(object[key], key)])
    // Inherited values are fields too: Svelte compiles `$state` fields to getters on the prototype,
    // and an error inherits `name` and `message`. In Firefox it also inherits `stack`.
    for (let prototype = object; (prototype = Object.getPrototypeOf(prototype));) {
      for (const key of Object.getOwnPropertyNames(prototype)) {
        try {
          if (key in {} || typeof object[key] === 'function') continue
          if (kind === 'Error' && key === 'stack') continue
          // A getter such as `get inverse()` returns new instances without end. Identifying such a
          // value by the getter's class makes the second one count as a cycle.
          const itemIdentity = object[key] === object[key] ? object[key] : prototype
          entries.push([key, member(object[key], key, itemIdentity)])
        } catch {
          // The getter threw or led to a cycle. A symbol is marked as unsupported.
          entries.push([key, member(Symbol(), key)])
        }
      }
    }
    return [Object.fromEntries(entries), marks]
  }

  return visit(root, [])
}

import { ShrError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

export type Serialized = [plain: unknown, marks?: Marks]

/**
 * Splits any value into what `JSON.stringify` can print and the marks that restore it.
 * Files are added to `files`, and their index stands in for them.
 */
export function serialize(root: unknown, codecs?: Codecs, files?: Blob[]): Serialized {
  const parents = new Set<unknown>()

  const as = (kind: string, inner: unknown): Serialized => {
    const [plain, marks] = visit(inner)
    return [plain, marks ? [kind, marks] : kind]
  }

  const split = (value: object): Serialized => {
    for (const name in codecs) {
      if (codecs[name]!.is(value)) return as(name, codecs[name]!.encode(value))
    }
    // The tag, unlike `instanceof`, also holds for values from another frame or realm.
    const kind = {}.toString.call(value).slice(8, -1)
    if (kind === 'Date' || kind === 'URL') return [(value as Date).toJSON(), kind]
    if (kind === 'Set' || kind === 'Map') return as(kind, [...(value as Set<unknown>)])
    if (kind === 'Uint8Array') {
      return [btoa(Array.from(value as Uint8Array, (it) => String.fromCharCode(it)).join('')), kind]
    }
    if (files && (kind === 'File' || kind === 'Blob'))
      return [`${files.push(value as Blob) - 1}`, kind]
    // The backend refuses this if the declared type reaches it, and drops it otherwise.
    if (kind !== 'Object' && kind !== 'Array') return [null, 'unsupported']

    let marks: Record<string, Marks> | undefined
    const member = (item: unknown, key: string | number) => {
      const [plain, mark] = visit(item)
      if (mark) (marks ??= Object.create(null))[key] = mark
      return plain
    }
    return [
      kind === 'Array'
        ? Array.from(value as unknown[], member)
        : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, member(item, key)])),
      marks,
    ]
  }

  const visit = (value: unknown): Serialized => {
    const type = typeof value
    if (type === 'undefined') return [value, type]
    if (type === 'bigint' || (type === 'number' && !isFinite(value as number)))
      return [`${value}`, type]
    if (type !== 'symbol' && Object(value) !== value) return [value]
    if (parents.has(value)) throw new ShrError('BAD_REQUEST', 'A cyclic value cannot be sent')
    parents.add(value)
    const serialized = split(value as object)
    parents.delete(value)
    return serialized
  }

  return visit(root)
}

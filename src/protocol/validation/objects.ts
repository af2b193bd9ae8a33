import type { Context } from './context.js'

/* eslint-disable-next-line @typescript-eslint/no-explicit-any -- generated code checks each member */
export type Members = Record<string, any>

/** A value's built-in type, such as `Date`. Unlike `instanceof`, it works across realms. */
export function tagOf(value: unknown): string {
  const tag = Object.prototype.toString.call(value)
  if (tag === '[object Object]') return 'Object'
  return tag === '[object Array]' ? 'Array' : tag.slice(8, -1)
}

const notRecords = new Set('Array Date URL Map Set Uint8Array File Blob Promise'.split(' '))

/** Whether an outgoing value can stand for an object type. An instance of a class can. */
export function isRecord(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Object.getPrototypeOf(value) === Object.prototype || !notRecords.has(tagOf(value))
}

/** The name of the project's codec that handles this value, if there is one. */
export function codecNameOf(value: unknown, { codecs }: Context): string | undefined {
  return codecs && Object.keys(codecs).find((name) => codecs[name]!.codec.is(value))
}

/** `Object.hasOwn`, for generated code, which may be compiled with an older `lib`. */
export function hasOwn(value: Members, key: string): boolean {
  return Object.hasOwn(value, key)
}

/** Reads an own property. For names such as `constructor`, which every object inherits. */
export function own(value: Members, key: string): Members[string] {
  return Object.hasOwn(value, key) ? value[key] : undefined
}

/** Whether a `number` index signature covers a key: the key must be how some number prints. */
export function isNumberKey(key: string): boolean {
  return String(Number(key)) === key
}

export function isFile(value: unknown, kind: 'File' | 'Blob'): boolean {
  const tag = tagOf(value)
  // Bun tags a File as a Blob.
  return tag === 'File' || (tag === 'Blob' && (kind === 'Blob' || value instanceof File))
}

/** Whether a value is an instance of the class that the named codec handles. */
export function isCustom(value: unknown, { codecs }: Context, name: string): boolean {
  return codecs![name]!.codec.is(value)
}

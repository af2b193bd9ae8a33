import type { Context } from './context.js'

/* eslint-disable-next-line @typescript-eslint/no-explicit-any -- generated code checks each member */
type Members = Record<string, any>

/** Unlike `instanceof`, this also holds for values from another realm. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1)
}

const notRecords = new Set('Array Date URL Map Set Uint8Array File Blob Promise'.split(' '))

/** Whether an outgoing value can stand for an object type. An instance of a class can. */
export function isRecord(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Object.getPrototypeOf(value) === Object.prototype || !notRecords.has(tagOf(value))
}

/** The object to read members from. For incoming values, it has nothing to inherit them from. */
export function toRecord(value: unknown, context: Context): Members | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  const prototype = Object.getPrototypeOf(value)
  if (prototype === null || (prototype === Object.prototype && !context.isPolluted)) return value
  if (!context.isIncoming) return isRecord(value) ? value : undefined
  if (tagOf(value) !== 'Object' || codecNameOf(value, context)) return undefined
  return Object.assign(Object.create(null), value)
}

export function codecNameOf(value: unknown, { codecs }: Context): string | undefined {
  return codecs && Object.keys(codecs).find((name) => codecs[name]!.codec.is(value))
}

/** For names such as `constructor`, which every object inherits. */
export function own(value: Members, key: string): Members[string] {
  return Object.hasOwn(value, key) ? value[key] : undefined
}

/** As TypeScript has it: the text that some number prints as. */
export function isNumberKey(key: string): boolean {
  return String(Number(key)) === key
}

export function isFile(value: unknown, kind: 'File' | 'Blob'): boolean {
  const tag = tagOf(value)
  // Bun tags a File as a Blob.
  return tag === 'File' || (tag === 'Blob' && (kind === 'Blob' || value instanceof File))
}

export function isCustom(value: unknown, { codecs }: Context, name: string): boolean {
  return codecs![name]!.codec.is(value)
}

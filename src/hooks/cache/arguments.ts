import { serialize } from '../../protocol/values/serialize.js'
import type { Codec, Codecs } from '../../protocol/values/wire-format.js'

export const kindOf = (value: unknown) => Object.prototype.toString.call(value).slice(8, -1)

export function isPlain(value: unknown): value is Record<string, unknown> {
  const prototype = kindOf(value) === 'Object' && Object.getPrototypeOf(value)
  return prototype === null || (prototype && Object.getPrototypeOf(prototype) === null)
}

/** Deep-copies arguments, since the caller may change them between making a key and sending. */
export function copyArguments(args: readonly unknown[], codecs: Codecs = {}): unknown[] {
  const copy = (value: unknown, parents: unknown[]): unknown => {
    if (Object(value) !== value || parents.includes(value)) return value
    if (Object.values(codecs).some((codec) => codec.is(value))) return value
    const copyChild = (child: unknown) => copy(child, [...parents, value]) as never
    if (Array.isArray(value)) return value.map(copyChild)
    if (value instanceof Map) return new Map([...value].map(copyChild))
    if (value instanceof Set) return new Set([...value].map(copyChild))
    if (value instanceof Date) return new Date(value)
    if (value instanceof URL) return new URL(value)
    if (value instanceof Uint8Array) return new Uint8Array(value)
    return isPlain(value) ? Object.fromEntries(Object.entries(value).map(copyChild)) : value
  }
  return copy(args, []) as unknown[]
}

const fileIds = new WeakMap<Blob, number>()

function idOfFile(file: Blob): number {
  if (!fileIds.has(file)) fileIds.set(file, Math.random())
  return fileIds.get(file)!
}

/** Codecs used only in cache keys. The last two occur in the body of an `endpoint()`. */
const keyCodecs: Record<string, Omit<Codec<never>, 'decode'>> = {
  // A file cannot be read synchronously, and two may share a name, a size and a time.
  '@file': {
    is: (value) => ['File', 'Blob'].includes(kindOf(value)),
    encode: idOfFile,
  },
  '@form': {
    is: (value) => ['FormData', 'URLSearchParams'].includes(kindOf(value)),
    encode: (form: FormData) => [kindOf(form), ...form],
  },
  '@json': {
    is: (value) => 'toJSON' in Object(value) && !['Date', 'URL'].includes(kindOf(value)),
    encode: (value: { toJSON: unknown }) => [
      typeof value.toJSON === 'function' ? value.toJSON() : value.toJSON,
      Object.entries(value),
    ],
  },
}

/** Returns the same text for the same arguments, whatever the order of their keys. */
export function printArguments(args: unknown[], codecs?: Codecs): string {
  const [plain, marks] = serialize(args, { ...codecs, ...keyCodecs } as Codecs)
  return JSON.stringify(marks ? { plain, marks } : plain, (_, value) =>
    isPlain(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  )
}

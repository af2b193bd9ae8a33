import type { Codecs } from './wire-format.js'

export const kindOf = (value: unknown) => Object.prototype.toString.call(value).slice(8, -1)

export function isPlain(value: unknown): value is Record<string, unknown> {
  const prototype = kindOf(value) === 'Object' && Object.getPrototypeOf(value)
  return prototype === null || (prototype && Object.getPrototypeOf(prototype) === null)
}

/** Deep-copies the values that can travel. Files and the instances of a codec's class are shared. */
export function copyValue<T>(original: T, codecs: Codecs = {}): T {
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
  return copy(original, []) as T
}

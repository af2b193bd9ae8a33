export const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype

/**
 * Returns `decoded` with the keys that decoding dropped from `sent` put back. It is the same object
 * if none was dropped, and is never changed.
 */
export function withUndeclaredKeys(decoded: unknown, sent: unknown): unknown {
  if (decoded === sent) return decoded
  if (Array.isArray(decoded) && Array.isArray(sent)) {
    const items = decoded.map((item, index) => withUndeclaredKeys(item, sent[index]))
    return items.every((item, index) => Object.is(item, decoded[index])) ? decoded : items
  }
  if (!isPlainObject(decoded) || !isPlainObject(sent)) return decoded
  const changed: [string, unknown][] = []
  for (const [key, value] of Object.entries(sent)) {
    const declared = Object.hasOwn(decoded, key) ? decoded[key] : undefined
    const restored = declared === undefined ? value : withUndeclaredKeys(declared, value)
    if (!Object.is(restored, declared)) changed.push([key, restored])
  }
  return changed.length > 0 ? { ...decoded, ...Object.fromEntries(changed) } : decoded
}

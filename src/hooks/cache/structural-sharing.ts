import { isPlain, kindOf } from '../../protocol/values/copy.js'

/**
 * Returns `next` with each unchanged part replaced by the one in `previous`, so that views can skip it.
 * TanStack's own takes every date for a change, and misses a change in the order of keys.
 */
export function shareStructure(previous: unknown, next: unknown): unknown {
  const kind = kindOf(next)
  if (previous === next || kind !== kindOf(previous)) return next

  if (Array.isArray(next)) {
    const old = previous as unknown[]
    const items = next.map((item, index) => shareStructure(old[index], item))
    const isSame =
      old.length === items.length && items.every((item, index) => Object.is(item, old[index]))
    return isSame ? old : items
  }

  const byParts = <Part>(split: (value: never) => Part[], join: (parts: Part[]) => unknown) => {
    const old = split(previous as never)
    const parts = shareStructure(old, split(next as never)) as Part[]
    return parts === old ? previous : join(parts)
  }
  const keepNext = () => next
  if (isPlain(next) && isPlain(previous)) return byParts(Object.entries, Object.fromEntries)
  if (kind === 'Map') return byParts<[unknown, unknown]>(Array.from, (pairs) => new Map(pairs))
  if (kind === 'Set') return byParts(Array.from, (items) => new Set(items))
  if (kind === 'Date' || kind === 'URL') return byParts((value: Date) => [value.toJSON()], keepNext)
  if (kind !== 'Uint8Array') return next
  const [old, bytes] = [previous, next] as [Uint8Array, Uint8Array]
  return old.length === bytes.length && old.every((byte, index) => byte === bytes[index])
    ? old
    : bytes
}

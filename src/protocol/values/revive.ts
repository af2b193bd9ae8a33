import { setupError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

/**
 * Restores rich values in freshly parsed JSON, in place. The marks are trusted, so use this only on
 * replies. For requests, the backend has `applyMarks`.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the marks say what the value is
export function revive(value: any, marks?: Marks, codecs?: Codecs): unknown {
  if (marks === 'undefined') return undefined
  if (!marks || value == null) return value
  const [kind, inner] = ([] as Marks[]).concat(marks)

  if (typeof kind !== 'string' || kind === '*') {
    for (const key of Object.keys(inner ? value : kind!)) {
      const mark = inner ?? (kind as Record<string, Marks>)[key]
      if (mark === 'undefined' || Object.hasOwn(value, key)) {
        value[key] = revive(value[key], mark, codecs)
      }
    }
    return value
  }

  value = revive(value, inner, codecs)
  if (kind === 'Date' || kind === 'URL' || kind === 'Set' || kind === 'Map') {
    return new globalThis[kind as 'Set'](value)
  }
  if (kind === 'Uint8Array') return Uint8Array.from(atob(value), (byte) => byte.charCodeAt(0))
  if (kind === 'bigint') return BigInt(value)
  if (kind === 'number') return Number(value)
  if (codecs?.[kind]) return codecs[kind].decode(value)
  throw setupError(`Pass the codec ${kind} to configure()`)
}

import { setupError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

/**
 * Restores rich values in freshly parsed JSON, in place. The marks are trusted, so use this only on
 * replies. For requests, the backend has `applyMarks`.
 */
export function revive(value: unknown, marks?: Marks, codecs?: Codecs): unknown {
  if (marks === 'undefined') return undefined
  if (!marks || value == null) return value
  const members = value as Record<string, unknown>
  const [kind, inner] = Array.isArray(marks) ? marks : [marks]

  if (typeof kind !== 'string' || kind === '*') {
    for (const key of Object.keys(inner ? members : kind)) {
      const mark = inner ?? (kind as Record<string, Marks>)[key]
      if (mark === 'undefined' || Object.hasOwn(members, key)) {
        members[key] = revive(members[key], mark, codecs)
      }
    }
    return value
  }

  const wire = revive(value, inner, codecs) as never
  if (kind === 'Date' || kind === 'URL') return new globalThis[kind](wire)
  if (kind === 'Set' || kind === 'Map') return new globalThis[kind as 'Set'](wire)
  if (kind === 'Uint8Array') return Uint8Array.from(atob(wire), (byte) => byte.charCodeAt(0))
  if (kind === 'bigint') return BigInt(wire)
  if (kind === 'number') return Number(wire)
  if (codecs?.[kind]) return codecs[kind].decode(wire)
  throw setupError(`Pass the codec ${kind} to configure()`)
}

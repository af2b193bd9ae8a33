import { setupError } from '../errors.js'
import type { Codecs, Marks } from './wire-format.js'

const builtIn: Record<string, (wire: never) => unknown> = {
  Date: (wire: string) => new Date(wire),
  URL: (wire: string) => new URL(wire),
  Set: (wire: unknown[]) => new Set(wire),
  Map: (wire: [unknown, unknown][]) => new Map(wire),
  Uint8Array: (wire: string) => Uint8Array.from(atob(wire), (character) => character.charCodeAt(0)),
  bigint: BigInt,
  number: Number,
}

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
  if (builtIn[kind]) return builtIn[kind](wire)
  if (codecs?.[kind]) return codecs[kind].decode(wire)
  throw setupError(`Pass the codec ${kind} to configure()`)
}

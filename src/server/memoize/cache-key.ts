import { createHash } from 'node:crypto'
import { codecsOf } from '../../protocol/function-table.js'
import { stringify } from '../../protocol/values/stringify.js'
import type { CallScope } from '../call/call-scope.js'

/** Lists the sign of each zero in a value, because JSON prints `-0` as `0`. */
function zeroSigns(value: unknown, seen = new Set<unknown>()): string {
  if (value === 0) return Object.is(value, -0) ? '-' : '+'
  if (typeof value !== 'object' || !value || ArrayBuffer.isView(value) || seen.has(value)) return ''
  seen.add(value)
  const members = value instanceof Map || value instanceof Set ? [...value] : Object.values(value)
  return members.map((member) => zeroSigns(member, seen)).join('')
}

/** Hashes a function's name and arguments. The marks tell a `Date` from its text, and the like. */
export function cacheKeyOf({ name, entry }: CallScope, args: unknown[]): string {
  const files: Blob[] = []
  const { json, revive } = stringify([name, args], codecsOf(entry), files)
  // The build refuses a declared file, but one can also arrive as an `unknown`.
  if (files.length > 0) throw new TypeError(`${name} has @memoize, so it cannot take a file`)
  const signs = /[[:,]0[,\]}]/.test(json!) ? zeroSigns(args) : ''
  return createHash('sha256').update(`${json} ${revive} ${signs}`).digest('base64')
}

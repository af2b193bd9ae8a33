// The values of `@maxSize` and `@accept`, and where they apply.
import { sizeUnits } from '../../file-rules.js'
import type { Constraints, Shape } from '../../shape.js'

/** Parses `2048`, `500kB` or `1.5 MiB` into bytes. */
export function parseSize(text: string): number | undefined {
  const [, digits, unit] = /^(\d[\d_]*(?:\.\d+)?) *([a-z]*)(?:\s|$)/i.exec(text) ?? []
  if (!digits) return undefined
  const isBytes = /^(b|bytes?)?$/i.test(unit!)
  const known = sizeUnits.find(([name]) => name.toLowerCase() === unit!.toLowerCase())
  const bytes = Number(digits.replaceAll('_', '')) * (isBytes ? 1 : (known?.[1] ?? NaN))
  const whole = isBytes ? bytes : Math.round(bytes)
  return Number.isSafeInteger(whole) ? whole : undefined
}

const acceptEntry = /^(\.[\w+-]+(\.[\w+-]+)*|[a-z]+\/(\*|[\w.+-]+))$/

/** Parses a list as in HTML's `accept` attribute, and returns it in lower case, joined by `, `. */
export function parseAccept(text: string): string | undefined {
  const entries = text.toLowerCase().match(/[^\s,"']+/g) ?? []
  const isValid = entries.length > 0 && entries.every((entry) => acceptEntry.test(entry))
  return isValid ? [...new Set(entries)].join(', ') : undefined
}

/** Splits constraints into those for files, if there are any, and the others. Each keeps its message. */
export function splitFileConstraints(all: Constraints): [Constraints | undefined, Constraints] {
  const { maxSize, accept, ...others } = all
  if (maxSize === undefined && accept === undefined) return [undefined, all]
  const forFiles = {
    ...(maxSize !== undefined && { maxSize }),
    ...(accept !== undefined && { accept }),
    ...(all.message && { message: all.message }),
  }
  return [forFiles, others]
}

/** Copies a shape, replacing the items of each array or set that it may be. */
export function mapListItems(shape: Shape, map: (items: Shape) => Shape): Shape {
  if (shape.kind === 'array' || shape.kind === 'set') return { ...shape, items: map(shape.items) }
  if (shape.kind !== 'union') return shape
  return { ...shape, members: shape.members.map((member) => mapListItems(member, map)) }
}

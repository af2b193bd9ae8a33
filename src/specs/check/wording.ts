import { quote } from '../../shape/codegen/source.js'
import { tagOf } from '../../shape/json-schema/inspect.js'
import type { Definitions, Shape } from '../../shape/shape.js'

/** How a mismatch is worded, for what a page sends (`in`) and what it is sent (`out`). */
export const wording = {
  in: {
    value: (what: string) => `no longer accepts ${what}`,
    rule: (rule: string) => `now has ${rule}`,
    absent: 'is now required',
    missing: 'is new, and required',
  },
  out: {
    value: (what: string) => `may now be ${what}`,
    rule: (rule: string) => `no longer keeps ${rule}`,
    absent: 'may now be left out',
    missing: 'was removed',
  },
}

const names: Partial<Record<Shape['kind'], string>> = {
  null: 'null',
  unknown: 'any value',
  object: 'an object',
  array: 'an array',
  date: 'a Date',
  url: 'a URL',
  bytes: 'a Uint8Array',
}

/** Names a union member in a message: `'paid'`, `{ type: 'a' }`, `a Date`. */
export function describeShape(shape: Shape, definitions: Definitions): string {
  if (shape.kind === 'literal') {
    return typeof shape.value === 'string' ? quote(shape.value) : `${shape.value}`
  }
  if (shape.kind === 'custom') return shape.codec
  for (const { name } of shape.kind === 'object' ? shape.properties : []) {
    const tag = tagOf(shape, name, definitions)
    if (tag !== undefined) return `{ ${name}: ${quote(tag)} }`
  }
  return names[shape.kind] ?? `a ${shape.kind}`
}

/** Returns the path segment for a property: `.id`, or `['a-b']`. */
export function pathTo(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${quote(name)}]`
}

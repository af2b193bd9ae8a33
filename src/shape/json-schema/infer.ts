import type { Shape } from '../shape.js'
import { unionOf } from './inspect.js'

/**
 * Returns the narrowest plain shape that all the examples have. It guesses nothing from how a value looks:
 * a date stays a string, and a whole number stays a number.
 */
export function inferShape(examples: unknown[]): Shape {
  if (examples.length === 0) return { kind: 'unknown' }
  return unionOf(
    [...new Set(examples.map(kindOf))].map((kind): Shape => {
      const alike = examples.filter((example) => kindOf(example) === kind)
      if (kind === 'array') return { kind, items: inferShape(alike.flat()) }
      return kind === 'object' ? inferObject(alike as object[]) : ({ kind } as Shape)
    }),
  )
}

function kindOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}

function inferObject(examples: object[]): Shape {
  const seen = new Map<string, unknown[]>()
  for (const [name, value] of examples.flatMap((example) => Object.entries(example))) {
    if (!seen.has(name)) seen.set(name, [])
    seen.get(name)!.push(value)
  }
  const properties = [...seen].map(([name, values]) => ({
    name,
    shape: inferShape(values),
    optional: values.length < examples.length,
  }))
  return { kind: 'object', properties }
}

import { formats, isMultipleOf } from '../../protocol/validation/index.js'
import type { Constraints } from '../shape.js'

/** Whether a value that is known at build time, such as a literal or a key, meets constraints. */
export function meetsConstraints(value: string | number, constraints: Constraints): boolean {
  const checks: Record<string, ((value: never) => boolean) | undefined> = formats
  const hasFormat = constraints.format && checks[constraints.format]
  if (hasFormat && !hasFormat(value as never)) return false

  if (typeof value === 'string') {
    const { minLength = 0, maxLength = Infinity, pattern = '' } = constraints
    const { length } = [...value]
    return length >= minLength && length <= maxLength && compilePattern(pattern).test(value)
  }
  const { minimum = -Infinity, exclusiveMinimum = -Infinity, integer, multipleOf } = constraints
  const { maximum = Infinity, exclusiveMaximum = Infinity } = constraints
  return (
    value >= minimum &&
    value <= maximum &&
    value > exclusiveMinimum &&
    value < exclusiveMaximum &&
    (!integer || Number.isInteger(value)) &&
    (!multipleOf || isMultipleOf(value, multipleOf))
  )
}

/** Compiles a `@pattern` as generated code does: with the `u` flag, unless it is invalid with it. */
function compilePattern(source: string): RegExp {
  try {
    return new RegExp(source, 'u')
  } catch {
    return new RegExp(source)
  }
}

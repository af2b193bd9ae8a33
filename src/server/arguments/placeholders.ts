// `applyMarks` leaves a symbol in place of each value that it cannot restore, such as the invalid
// `Date` of an empty date input. A schema would tell the user that it "received symbol".

export const invalidDateMessage = 'must be a valid date'

/** Returns a copy of `value` in which each such symbol is an invalid `Date`, or else an object. */
export function withoutPlaceholders(value: unknown): unknown {
  if (typeof value === 'symbol') {
    return value.description === invalidDateMessage ? new Date(NaN) : {}
  }
  if (Array.isArray(value)) return value.map(withoutPlaceholders)
  if (value instanceof Set) return new Set([...value].map(withoutPlaceholders))
  if (value instanceof Map) return new Map(withoutPlaceholders([...value]) as [unknown, unknown][])
  if (!value || Object.getPrototypeOf(value) !== Object.prototype) return value
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [key, withoutPlaceholders(member)]),
  )
}

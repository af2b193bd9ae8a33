// The checks that every parsed value gets, whatever its declared type.
import { type Budget, heapSize } from '../../protocol/validation/budget.js'
import { integerOf } from '../../protocol/validation/containers.js'
import { tagOf } from '../../protocol/validation/objects.js'
import { badRequest, tooDeep } from '../errors.js'

export const forbiddenKey = () => badRequest('The key __proto__ is not allowed')

/**
 * Throws if a value is nested more than `levels` deep or has a `__proto__` key, and charges the
 * memory that it takes to the budget.
 */
export function inspectJson(value: unknown, levels: number, budget: Budget): void {
  if (typeof value === 'object' && value !== null) budget.allocate(measure(value, levels, budget))
}

function measure(value: object, levels: number, budget: Budget): number {
  if (Array.isArray(value)) {
    if (levels <= 0) throw tooDeep(budget.limits)
    let bytes = heapSize.array + value.length * heapSize.slot
    for (let index = 0; index < value.length; index++) {
      const item: unknown = value[index]
      if (typeof item === 'object' && item !== null) bytes += measure(item, levels - 1, budget)
    }
    return bytes
  }
  // Marks may already have restored a date or a file, and a binary message may hold bytes.
  if (value.constructor !== Object && tagOf(value) !== 'Object') return heapSize.instance
  if (levels <= 0) throw tooDeep(budget.limits)
  // With `for…in`, Node 24 compiles this function and discards it again, without end.
  const keys = Object.keys(value)
  let bytes = heapSize.object + keys.length * heapSize.property
  for (const key of keys) {
    if (key === '__proto__') throw forbiddenKey()
    const item = (value as Record<string, unknown>)[key]
    if (typeof item === 'object' && item !== null) bytes += measure(item, levels - 1, budget)
  }
  return keys.length > 0 && integerOf(keys[0]!) >= 0 ? bytes + sizeOfIntegerKeys(keys) : bytes
}

/** `JSON.parse` stores integer keys in an array as long as the highest one, unless that is mostly holes. */
function sizeOfIntegerKeys(keys: string[]): number {
  // Integer keys come first, in ascending order.
  let count = 1
  while (count < keys.length && integerOf(keys[count]!) >= 0) count++
  const length = integerOf(keys[count - 1]!) + 1
  const isDense = length <= 27 * count + 9
  return isDense ? length * heapSize.slot : heapSize.sparseKeys
}

// How generated code opens objects and arrays, and builds its copies of them within the budget.
import { heapSize } from './budget.js'
import { type Context, currentContext } from './context.js'
import { codecNameOf, isRecord, type Members, tagOf } from './objects.js'

/**
 * Returns the object to read properties from, or `undefined` if the value is not an object. An
 * incoming object never inherits a property. `bytes` is the size of the copy that will be made.
 */
export function openObject(value: unknown, context: Context, bytes: number): Members | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  context.budget?.allocate(bytes)
  const prototype = Object.getPrototypeOf(value)
  if (prototype === null || (prototype === Object.prototype && !context.isPolluted)) return value
  if (!context.isIncoming) return isRecord(value) ? value : undefined
  if (tagOf(value) !== 'Object' || codecNameOf(value, context)) return undefined
  return Object.assign(Object.create(null), value)
}

/** Returns a shallow copy with no spare capacity, or `undefined` if the value is not an array. */
export function copyArray(value: unknown, context: Context): unknown[] | undefined {
  if (!Array.isArray(value)) return undefined
  context.budget?.allocate(heapSize.array + value.length * heapSize.slot)
  return [...value]
}

/** The number that a key such as `"12"` stands for, or `NaN`. */
export function integerOf(key: string): number {
  const first = key.charCodeAt(0)
  return first >= 48 && first <= 57 ? Number(key) : NaN
}

const highestIndex = 2 ** 32 - 2

/**
 * Sets a property whose key the caller chose. V8 stores integer keys in an array, so `{}[1000] = 0`
 * allocates 12 kB. Setting the highest index first makes V8 use a hash table for this object.
 */
export function setProperty(object: Members, key: string, value: unknown, context?: Context): void {
  const index = integerOf(key)
  const isSparse = index > 16 && !(index - 1 in object) && !(highestIndex in object)
  if (isSparse) {
    object[highestIndex] = 0
    delete object[highestIndex]
  }
  object[key] = value
  context?.budget?.allocate(heapSize.property)
}

// Share folders that an earlier version generated call the two functions below. Their code grows
// arrays by `push` and assigns integer keys directly, so its copies are charged at those prices.

/** V8 reserves 16 slots at the first `push`, and half as many again whenever it grows an array. */
const grownSize = (length: number) => (16 + 1.5 * length) * heapSize.slot

/** Beyond this index, V8 moves sparse integer keys to a hash table by itself. */
const highestDenseIndex = 5000

export function toArray(value: unknown): unknown[] | undefined {
  if (!Array.isArray(value)) return undefined
  const budget = currentContext()?.budget
  if (!budget) return value
  budget.isOutdated = true
  const usedSize = value.length * heapSize.slot
  budget.allocate(heapSize.array + usedSize)
  if (value.length > 0) budget.allocateSpare(grownSize(value.length) - usedSize)
  return value
}

export function toRecord(value: unknown, context: Context): Members | undefined {
  if (context.budget) context.budget.isOutdated = true
  const source = openObject(value, context, heapSize.object)
  if (!source || !context.budget) return source
  let length = 0
  for (const key of Object.keys(source)) {
    const index = integerOf(key)
    // Integer keys come first, in ascending order. A gap of 1,024 also makes V8 use a hash table.
    if (!(index < Math.min(highestDenseIndex, 1.5 * length + 1040))) break
    length = index + 1
  }
  if (length > 0) context.budget.allocate(grownSize(length))
  // Also checks the total, which this object may have taken over the allowance.
  context.budget.allocateSpare(0)
  return source
}

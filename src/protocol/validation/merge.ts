// Combines the copies that two members of a union made of the same value.
import { heapSize } from './budget.js'
import { chargeCollection } from './collisions.js'
import { setProperty } from './containers.js'
import type { Context } from './context.js'
import { type Members, tagOf } from './objects.js'

/** Smaller merges are cheaper to repeat than to cache. */
const cacheFrom = 32

/** Counts the values visited, so that a merge can tell how large it was. */
let visited = 0

/** Returns `first` with the keys that only `second` kept, at any depth. Changes neither. */
export function merge(first: unknown, second: unknown, context: Context): unknown {
  visited++
  if (first === second || typeof first !== 'object' || first === null) return first
  if (tagOf(first) !== tagOf(second)) return first
  const cached = context.merges?.get(first)?.get(second)
  if (cached) return cached

  const before = visited
  const merged = isCollection(first)
    ? mergeCollections(first, second as Iterable<unknown>, context)
    : mergeObjects(first, second as object, context)
  const size = visited - before
  visited = before
  context.budget?.step(1 + (size >> 2))
  if (size < cacheFrom) visited += size
  else remember(first, second, merged, context)
  return merged
}

/** In a recursive union, each enclosing level would otherwise repeat this merge. */
function remember(first: unknown, second: unknown, merged: unknown, context: Context): void {
  context.merges ??= new Map()
  const results = context.merges.get(first) ?? new Map()
  context.merges.set(first, results.set(second, merged))
  const bytes = heapSize.cacheEntry + heapSize.collection
  context.cacheMemory += bytes
  context.budget?.allocate(bytes)
}

function isCollection(value: object): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set || value instanceof Map
}

function mergeCollections(first: Iterable<unknown>, second: Iterable<unknown>, context: Context) {
  const ours: unknown[] = Array.isArray(first) ? first : [...first]
  const theirs: unknown[] = Array.isArray(second) ? second : [...second]
  if (ours.length !== theirs.length) return first
  const members = ours.map((member, index) => merge(member, theirs[index], context))
  if (members.every((member, index) => Object.is(member, ours[index]))) return first
  const { budget } = context
  budget?.allocate(heapSize.array + members.length * heapSize.slot)
  if (Array.isArray(first)) return members
  if (budget) chargeCollection(first instanceof Set ? 'Set' : 'Map', members, budget)
  return first instanceof Set ? new Set(members) : new Map(members as [unknown, unknown][])
}

const isPlain = (value: object): value is Members =>
  Object.getPrototypeOf(value) === Object.prototype

function mergeObjects(first: object, second: object, context: Context): object {
  if (!isPlain(first) || !isPlain(second)) return first
  let merged = first
  for (const key of Object.keys(second)) {
    const isShared = Object.hasOwn(first, key)
    const member = isShared ? merge(first[key], second[key], context) : second[key]
    if (isShared && Object.is(member, first[key])) continue
    if (merged === first) merged = copyObject(first, context)
    setProperty(merged, key, member, context)
  }
  return merged
}

function copyObject(object: Members, context: Context): Members {
  const copy = {}
  context.budget?.allocate(heapSize.object)
  for (const key of Object.keys(object)) setProperty(copy, key, object[key], context)
  return copy
}

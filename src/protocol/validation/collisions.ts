// Protects `new Set` and `new Map` from hash flooding.
//
// V8 seeds its hash of strings, but not of numbers, and hashes a bigint by its lowest 64 bits alone.
// A caller can therefore choose keys that share one bucket, which makes building the collection
// quadratic. A function must get a native collection, so the cost cannot be avoided, only refused.
// Before the real collection is built, this file replays the insertions on a model of V8's table
// (chained buckets, two entries to a bucket, doubling when full) and counts the long chains.
import { parseBigint } from '../values/scalars.js'
import { type Budget, heapSize } from './budget.js'

type NumericKey = number | bigint

/** A collection this small is cheap even if all its keys collide. */
const harmlessSize = 16

/** Ordinary keys almost never need more comparisons than this. */
const freeComparisons = 8

function hashInt32(key: number): number {
  let hash = ~key + (key << 15)
  hash ^= hash >>> 12
  hash += hash << 2
  hash ^= hash >>> 4
  hash = Math.imul(hash, 2057)
  return hash ^ (hash >>> 16)
}

const word = new BigUint64Array(1)
const wordAsDouble = new Float64Array(word.buffer)

/** Hashes the 64 bits in `word`. Storing into the typed array wraps each result around. */
function hashWord(): number {
  word[0] = ~word[0]! + (word[0]! << 18n)
  word[0] ^= word[0] >> 31n
  word[0] *= 21n
  word[0] ^= word[0] >> 11n
  word[0] += word[0] << 6n
  word[0] ^= word[0] >> 22n
  return Number(word[0] & 0x3fffffffn)
}

/** The hash that V8 gives a key of a `Set` or `Map`. Only its low 30 bits are meaningful. */
export function hashOf(key: NumericKey): number {
  if (typeof key === 'bigint') word[0] = key < 0n ? -key : key
  else if (key === (key | 0)) return hashInt32(key)
  else wordAsDouble[0] = key
  return hashWord()
}

function countCollisions(keys: NumericKey[], budget: Budget): void {
  // Entries are numbered from 1, so that 0 can end a chain.
  const entries: NumericKey[] = [0]
  const hashes = new Int32Array(keys.length + 1)
  const nextInChain = new Int32Array(keys.length + 1)
  let buckets = new Int32Array(2)
  const link = (entry: number) => {
    const bucket = hashes[entry]! & (buckets.length - 1)
    nextInChain[entry] = buckets[bucket]!
    buckets[bucket] = entry
  }

  for (const key of keys) {
    const hash = hashOf(key)
    let entry = buckets[hash & (buckets.length - 1)]!
    let comparisons = 0
    for (; entry !== 0 && entries[entry] !== key; entry = nextInChain[entry]!) comparisons++
    if (comparisons > freeComparisons) budget.step(comparisons - freeComparisons)
    if (entry !== 0) continue

    if (entries.length > 2 * buckets.length) {
      buckets = new Int32Array(2 * buckets.length)
      for (let older = 1; older < entries.length; older++) link(older)
    }
    hashes[entries.length] = hash
    link(entries.length)
    entries.push(key)
  }
}

/** Counts the cost of a `Set` or `Map` of these members, whose keys may still be in wire form. */
export function chargeCollection(kind: 'Set' | 'Map', members: unknown[], budget: Budget): void {
  budget.allocate(heapSize.collection + members.length * heapSize.collectionMember)
  if (members.length <= harmlessSize) return
  const keys: NumericKey[] = []
  for (const member of members) {
    let key: unknown = kind === 'Map' && Array.isArray(member) ? member[0] : member
    if (typeof key === 'string') key = parseBigint(key, budget.limits.bigintDigits)
    const isNumeric = typeof key === 'bigint' || (typeof key === 'number' && !Number.isNaN(key))
    if (isNumeric) keys.push(key as NumericKey)
  }
  if (keys.length > harmlessSize) countCollisions(keys, budget)
}

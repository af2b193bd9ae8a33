// `@uniqueItems`, in linear time.
//
// Each item is hashed by its content, and only items with equal hashes are compared. In a recursive
// type every enclosing array hashes the same descendants again, so the hashes of large values are
// cached for the length of the check. The hash has a random seed, so a caller cannot choose collisions.
import { type Context, currentContext } from './context.js'
import { type Members, tagOf } from './objects.js'

/** Smaller values are cheaper to hash again than to cache. */
const cacheFrom = 16

let seed = 0

function mix(hash: number, word: number): number {
  let mixed = Math.imul(hash ^ word, 0x21f0aaad)
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
  return (mixed ^ (mixed >>> 15)) + seed
}

const double = new Float64Array(1)
const doubleWords = new Int32Array(double.buffer)

/** A value reduced to what decides its equality. */
type Content =
  { kind: 'ordered' | 'unordered'; tag: string; parts: ArrayLike<unknown> } | { kind: 'identity' }

class Comparer {
  private visited = 0
  private readonly codecs: Context['codecs']
  private readonly hashes: Map<unknown, number>

  constructor(codecs: Context['codecs'], hashes: Map<unknown, number>) {
    this.codecs = codecs
    this.hashes = hashes
  }

  hasDuplicate(items: unknown[]): boolean {
    const table = new Map<number, unknown>()
    for (const item of items) {
      const slot = this.find(table, item)
      if (table.has(slot)) return true
      table.set(slot, item)
    }
    return false
  }

  /** Linear probing: returns the slot that holds an equal item, or else the first free one. */
  private find(table: Map<number, unknown>, item: unknown): number {
    let slot = this.hash(item) | 0
    while (table.has(slot) && !this.isEqual(table.get(slot), item)) slot++
    return slot
  }

  private contentOf(value: object): Content {
    const ordered = (tag: string, parts: ArrayLike<unknown>) =>
      ({ kind: 'ordered', tag, parts }) as const
    for (const name in this.codecs) {
      const { codec } = this.codecs[name]!
      if (codec.is(value)) return ordered('custom', [codec.encode(value)])
    }
    const tag = tagOf(value)
    if (tag === 'Array' || tag === 'Uint8Array') return ordered(tag, value as unknown[])
    if (tag === 'Date') return ordered(tag, [Number(value)])
    if (tag === 'URL') return ordered(tag, [String(value)])
    if (tag === 'File' || tag === 'Blob') return { kind: 'identity' }
    if (tag === 'Set' || tag === 'Map') {
      return { kind: 'unordered', tag, parts: [...(value as Set<unknown>)] }
    }
    const keys = Object.keys(value).sort()
    return ordered(tag, [...keys, ...keys.map((key) => (value as Members)[key])])
  }

  private hash(value: unknown): number {
    this.visited++
    if (typeof value === 'number') {
      // Adding zero turns -0 into 0.
      double[0] = Number.isNaN(value) ? Infinity : value + 0
      return mix(mix(seed, doubleWords[0]!), doubleWords[1]!)
    }
    if (typeof value === 'string') return this.hashText(1, value)
    if (typeof value === 'bigint') return this.hashText(2, value.toString(16))
    if (typeof value !== 'object' || value === null) return this.hashText(3, String(value))
    return this.hashes.get(value) ?? this.hashObject(value)
  }

  private hashText(salt: number, text: string): number {
    this.visited += text.length >> 4
    let hash = mix(seed, salt)
    for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index))
    return hash
  }

  private hashObject(value: object): number {
    const content = this.contentOf(value)
    const before = this.visited
    let hash = mix(seed, this.hashes.size)
    if (content.kind !== 'identity') {
      const { kind, tag, parts } = content
      hash = this.hashText(4, tag)
      for (let index = 0; index < parts.length; index++) {
        const part = this.hash(parts[index])
        hash = kind === 'ordered' ? mix(hash, part) : (hash + mix(seed, part)) | 0
      }
      hash = mix(hash, parts.length)
    }
    if (content.kind === 'identity' || this.visited - before >= cacheFrom) {
      this.hashes.set(value, hash)
      this.visited = before
    }
    return hash
  }

  private isEqual(a: unknown, b: unknown): boolean {
    if (a === b || Object.is(a, b)) return true
    if (typeof a !== 'object' || typeof b !== 'object' || !a || !b) return false
    const ours = this.contentOf(a)
    const theirs = this.contentOf(b)
    if (ours.kind === 'identity' || theirs.kind === 'identity') return false
    if (ours.tag !== theirs.tag || ours.parts.length !== theirs.parts.length) return false
    if (ours.kind === 'unordered') return this.hasSameMembers(ours.parts, theirs.parts)
    for (let index = 0; index < ours.parts.length; index++) {
      if (!this.isEqual(ours.parts[index], theirs.parts[index])) return false
    }
    return true
  }

  /** Compares as multisets, since a `Set` may hold distinct objects with equal content. */
  private hasSameMembers(ours: ArrayLike<unknown>, theirs: ArrayLike<unknown>): boolean {
    const table = new Map<number, unknown>()
    const balance = new Map<number, number>()
    const tally = (member: unknown, change: number) => {
      const slot = this.find(table, member)
      table.set(slot, member)
      balance.set(slot, (balance.get(slot) ?? 0) + change)
    }
    for (let index = 0; index < ours.length; index++) {
      tally(ours[index], 1)
      tally(theirs[index], -1)
    }
    return [...balance.values()].every((difference) => difference === 0)
  }
}

/** Whether no two items have the same content. The order of keys and of set members is ignored. */
export function isUnique(items: unknown[], codecs?: Context['codecs']): boolean {
  if (items.length < 2) return true
  // Some runtimes forbid random numbers while modules load.
  seed ||= (Math.random() * 2 ** 30) | 1
  const context = currentContext()
  const hashes = context?.hashes ?? new Map<unknown, number>()
  if (context) context.hashes = hashes
  return !new Comparer(codecs, hashes).hasDuplicate(items)
}

// Values near a type, and their source text for the checker.
import type { Random } from './random.js'

/** Every key that a generated type or value may have. No type declares `z`. */
const keys = ['k', 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'next', 'x-a', 'x-b', '1', 'z']

export const isPlain = (value): value is Record<string, any> => value?.constructor === Object

const strays = [null, undefined, true, 0, 1, 'a', 'b', 'other', '2px', 1n, new Date(0), [], {}]

/** Returns a copy with one part replaced, removed or added. */
export function mutate(random: Random, value: any): any {
  const stray = () => random.pick(strays)
  if (value instanceof Set && random.chance(0.8)) return new Set(mutateItems(random, [...value]))
  if (Array.isArray(value) && random.chance(0.9)) return mutateItems(random, value)
  if (value instanceof Map && value.size > 0 && random.chance(0.8)) {
    return new Map([...value].map(([key, item]) => [key, mutate(random, item)]))
  }
  if (!isPlain(value) || random.chance(0.1)) return stray()
  const key = random.pick(Object.keys(value))
  if (!key || random.chance(0.3)) return { ...value, [random.pick([...keys, 'z'])]: stray() }
  const copy = { ...value, [key]: mutate(random, value[key]) }
  if (random.chance(0.3)) delete copy[key]
  return copy
}

function mutateItems(random: Random, items: unknown[]): unknown[] {
  if (items.length === 0) return [random.pick(strays)]
  const index = random.between(0, items.length - 1)
  if (random.chance(0.25)) return items.toSpliced(index, 1)
  if (random.chance(0.25)) return items.toSpliced(index, 0, random.pick(items))
  return items.with(index, mutate(random, items[index]))
}

/** Combines a value of `A` and one of `B` into one that is likely an `A & B`. */
export function merge(left: any, right: any): any {
  if (isPlain(left) && isPlain(right)) {
    const shared = Object.keys(left).filter((key) => key in right)
    const merged = shared.map((key) => [key, merge(left[key], right[key])])
    return { ...left, ...right, ...Object.fromEntries(merged) }
  }
  if (left instanceof Set && right instanceof Set) return new Set(merge([...left], [...right]))
  if (!Array.isArray(left) || !Array.isArray(right)) return left
  return left.map((item, index) => merge(item, right[index] ?? right.at(-1)))
}

/**
 * Writes the narrowest type of a value. The checker's weak type lint refuses `{ z: 1 }` for
 * `{ a?: 1 }`, although the value is of that type. `withAbsentKeys` gets round the lint.
 */
export function typeOf(value: any, withAbsentKeys = false): string {
  const write = (child: unknown) => typeOf(child, withAbsentKeys)
  const unionOf = (items: Iterable<unknown>) => [...items].map(write).join(' | ') || 'never'
  if (typeof value === 'symbol') return 'symbol'
  if (typeof value === 'bigint') return `${value}n`
  if (value instanceof Date) return 'Date'
  if (value instanceof Set) return `Set<${unionOf(value)}>`
  if (value instanceof Map) return `Map<${unionOf(value.keys())}, ${unionOf(value.values())}>`
  if (Array.isArray(value)) return `[${value.map(write).join(', ')}]`
  if (!isPlain(value)) return JSON.stringify(value) ?? 'undefined'
  const present = Object.keys(value).map((key) => `'${key}': ${write(value[key])}`)
  const absent = withAbsentKeys ? keys.filter((key) => !(key in value)) : []
  return `{ ${[...present, ...absent.map((key) => `'${key}'?: any`)].join('; ')} }`
}

function childrenOf(value: any): [string, unknown][] {
  if (value instanceof Set || value instanceof Map) return Object.entries([...value])
  return Array.isArray(value) || isPlain(value) ? Object.entries(value) : []
}

/** Lists each part of `input` beside the part of `output` that is at the same place. */
export function pairsOf(input: any, output: any): [input: any, output: any][] {
  const outputs = new Map(childrenOf(output))
  const inner = childrenOf(input).flatMap(([key, child]) => pairsOf(child, outputs.get(key)))
  return [[input, output], ...inner]
}

function mapChildren(value: any, map: (child: unknown) => any): any {
  if (value instanceof Set) return new Set([...value].map(map))
  if (value instanceof Map) return new Map([...value].map(map))
  if (Array.isArray(value)) return value.map(map)
  if (!isPlain(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, map(child)]))
}

/** Copies a value so that no object occurs in it twice. */
export const deepCopy = (value: unknown) => mapChildren(value, deepCopy)

/** Copies `value`, with a symbol under one key of the object `target` inside it. */
export function withSymbolAt(value: any, target: object, key: string): any {
  if (value === target) return { ...value, [key]: Symbol() }
  return mapChildren(value, (child) => withSymbolAt(child, target, key))
}

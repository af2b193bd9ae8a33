import type { Attempt, Check, Context } from './context.js'
import { Failure, mismatch } from './failure.js'
import { tagOf } from './objects.js'

function tableOf<Value>(tables: Map<unknown, Map<unknown, Value>>, key: unknown) {
  let table = tables.get(key)
  if (!table) tables.set(key, (table = new Map()))
  return table
}

function attempt(check: Check, value: unknown, context: Context, room: number): Attempt {
  const before = context.coercions
  const result = check(value, context, room)
  const coercions = context.coercions - before
  context.coercions = before
  return { result, coercions }
}

/** Checks an object only once against a type, however many members of enclosing unions ask. */
export function once(check: Check, value: unknown, context: Context, room: number): unknown {
  if (!context.trying || typeof value !== 'object') return check(value, context, room)
  const known = tableOf((context.attempts ??= new Map()), check)
  let outcome = known.get(value) as Attempt | undefined
  if (!outcome) known.set(value, (outcome = attempt(check, value, context, room)))
  context.coercions += outcome.coercions
  return outcome.result
}

/**
 * Tries the members of a union that nothing cheaper tells apart. The match that reads fewest wire
 * forms wins, and the other matches add the keys that only they declare.
 */
export function anyOf(
  checks: Check[],
  value: unknown,
  context: Context,
  room: number,
  expected: string,
): unknown {
  const matches: Attempt[] = []
  const failures: Failure[] = []
  context.trying++
  for (const check of checks) {
    const outcome = attempt(check, value, context, room)
    if (!(outcome.result instanceof Failure)) matches.push(outcome)
    else if (context.floor === 1) failures.push(outcome.result)
    else return outcome.result
  }
  context.trying--
  if (matches.length === 0) return nearest(failures) ?? mismatch(value, expected)
  matches.sort((a, b) => a.coercions - b.coercions)
  context.coercions += matches[0]!.coercions
  return matches.map((match) => match.result).reduce((a, b) => merge(a, b, context))
}

/** Of the members that are of the value's own kind, the one with fewest problems. */
function nearest(failures: Failure[]): Failure | undefined {
  return failures
    .filter(({ rule }) => rule !== 'type' && rule !== 'required')
    .sort((a, b) => a.count - b.count)[0]
}

/** Adds to one copy of a value what only another copy kept. It changes neither. */
function merge(first: unknown, second: unknown, context: Context): unknown {
  if (first === second || typeof first !== 'object' || first === null) return first
  if (tagOf(first) !== tagOf(second)) return first
  const known = tableOf((context.merges ??= new Map()), first)
  if (!known.has(second)) known.set(second, mergeMembers(first, second as object, context))
  return known.get(second)
}

function mergeMembers(first: object, second: object, context: Context): unknown {
  if (Array.isArray(first) || first instanceof Set || first instanceof Map) {
    const ours = [...first]
    const theirs = [...(second as unknown[])]
    if (ours.length !== theirs.length) return first
    const members = ours.map((member, index) => merge(member, theirs[index], context))
    if (members.every((member, index) => member === ours[index])) return first
    if (Array.isArray(first)) return members
    return first instanceof Set ? new Set(members) : new Map(members as [unknown, unknown][])
  }
  if ([first, second].some((it) => Object.getPrototypeOf(it) !== Object.prototype)) return first
  let merged = first as Record<string, unknown>
  for (const [key, theirs] of Object.entries(second)) {
    const isShared = Object.hasOwn(first, key)
    const member = isShared ? merge(merged[key], theirs, context) : theirs
    if (isShared && Object.is(member, merged[key])) continue
    if (merged === first) merged = { ...first }
    merged[key] = member
  }
  return merged
}

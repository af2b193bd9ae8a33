// Checks a value against a union whose members no cheap test tells apart.
//
// Generated code first narrows a union by `typeof`, by `Array.isArray` and by a discriminant
// property. `anyOf` gets the members that are left, and tries each one. Several may match, because
// undeclared keys are dropped and not rejected. The match that read the fewest wire forms wins, so
// `string | Date` keeps a string as a string. The other matches then add the keys that only they
// declare. If none matches, the member with the fewest problems explains why.
//
// In a recursive union, every member may descend into the same child, which would take exponential
// time. `once` prevents that by caching the outcome for each pair of type and object, until the
// outermost union has decided. The cache, and every attempt, are charged to the request's budget.
import { heapSize } from './budget.js'
import type { Attempt, Check, Context } from './context.js'
import { Failure, mismatch } from './failure.js'
import { merge } from './merge.js'
import { codecNameOf } from './objects.js'

interface MemberAttempt extends Attempt {
  /** The memory that is freed if the result is discarded. */
  memory: number
}

/** Trying fewer members than this is as quick as looking up which ones to skip. */
const minMembersToLearn = 4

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
  if (value === context.candidate) {
    // The union's own outcome is cached, so those of its members need not be.
    context.candidate = undefined
    return check(value, context, room)
  }
  context.attempts ??= new Map()
  let outcomes = context.attempts.get(check)
  if (!outcomes) context.attempts.set(check, (outcomes = new Map()))
  let outcome = outcomes.get(value)
  if (!outcome) {
    outcome = attempt(check, value, context, room)
    outcomes.set(value, outcome)
    const problems = outcome.result instanceof Failure ? outcome.result.count : 0
    const bytes = heapSize.cacheEntry + problems * heapSize.failure
    context.cacheMemory += bytes
    context.budget?.allocate(bytes)
  }
  context.coercions += outcome.coercions
  return outcome.result
}

function tryMember(check: Check, value: unknown, context: Context, room: number): MemberAttempt {
  const { budget, cacheMemory } = context
  const memoryBefore = budget?.memory ?? 0
  context.candidate = value
  const { result, coercions } = attempt(check, value, context, room)
  context.candidate = undefined
  // What the cache refers to stays in memory, even if this member's result is discarded.
  const isCached = context.cacheMemory !== cacheMemory
  const memory = budget && !isCached ? budget.memory - memoryBefore : 0
  const hasFailed = result instanceof Failure
  budget?.step(hasFailed ? 1 + (result.count >> 1) : 1)
  if (hasFailed) budget?.release(memory)
  return { result, coercions, memory }
}

/**
 * Returns the merged copies of the members that match, or a `Failure`. `requiredKeys` names, for each
 * member, a key without which it cannot match. Share folders that an earlier version generated do not
 * pass them, so they are learned from the members' failures.
 */
export function anyOf(
  checks: Check[],
  value: unknown,
  context: Context,
  room: number,
  expected: string,
  requiredKeys?: (string | undefined)[],
): unknown {
  const matches: MemberAttempt[] = []
  const failures: Failure[] = []
  const halted = () => context.floor !== 1
  // A member that matches strictly is preferred to one that only matches leniently.
  const { isLenient } = context
  context.isLenient = false
  context.trying++
  const canLearn = !requiredKeys && checks.length >= minMembersToLearn && isPlain(value, context)
  const learnedKeys = canLearn ? (context.learnedKeys ??= new Map()) : undefined
  for (let index = 0; index < checks.length; index++) {
    const check = checks[index]!
    if (lacksKey(value, requiredKeys?.[index] ?? learnedKeys?.get(check))) continue
    const outcome = tryMember(check, value, context, room)
    if (!(outcome.result instanceof Failure)) matches.push(outcome)
    else if (halted()) return outcome.result
    else {
      failures[index] = outcome.result
      learnedKeys?.set(check, missingKeyOf(outcome.result, value as object))
    }
  }

  let result: unknown
  let nearestCheck: Check | undefined
  if (matches.length > 0) result = combine(matches, context)
  else {
    // The members that were skipped cannot match, but one of them may be the nearest.
    for (const [index, check] of checks.entries()) {
      failures[index] ??= tryMember(check, value, context, room).result as Failure
      if (halted()) return failures[index]
    }
    const failure = nearest(failures)
    nearestCheck = failure && checks[failures.indexOf(failure)]
    result = failure ?? mismatch(value, expected)
  }
  context.trying--
  if (context.trying === 0) clearCache(context)
  context.isLenient = isLenient
  return isLenient && nearestCheck ? nearestCheck(value, context, room) : result
}

function lacksKey(value: unknown, key: string | undefined): boolean {
  return key !== undefined && (value as Record<string, unknown> | null)?.[key] === undefined
}

/** Whether a value is an object whose own keys are what a member would check. */
function isPlain(value: unknown, context: Context): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Object.getPrototypeOf(value) === Object.prototype && !codecNameOf(value, context)
}

/** Returns a key whose absence caused the failure. Only a declared, required key can do that. */
function missingKeyOf({ members, isOfWire }: Failure, value: object): string | undefined {
  if (isOfWire) return undefined
  for (const [key, { rule }] of members) {
    if (rule === 'required' && typeof key === 'string' && !(key in value)) return key
  }
  return undefined
}

function combine(matches: MemberAttempt[], context: Context): unknown {
  if (matches.length > 1) matches.sort((a, b) => a.coercions - b.coercions)
  const best = matches[0]!
  context.coercions += best.coercions
  let merged = best.result
  for (let index = 1; index < matches.length; index++) {
    const other = matches[index]!
    const before = merged
    merged = merge(merged, other.result, context)
    if (merged === before) context.budget?.release(other.memory)
  }
  return merged
}

/** Of the members that are of the value's own kind, returns the one with the fewest problems. */
function nearest(failures: Failure[]): Failure | undefined {
  return failures
    .filter(({ rule }) => rule !== 'type' && rule !== 'required')
    .sort((a, b) => a.count - b.count)[0]
}

function clearCache(context: Context): void {
  if (context.cacheMemory === 0) return
  context.budget?.release(context.cacheMemory)
  context.cacheMemory = 0
  context.attempts = undefined
  context.merges = undefined
}

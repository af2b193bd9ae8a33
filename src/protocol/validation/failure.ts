import type { Problem } from '../errors.js'
import type { Limits } from '../limits.js'
import { type Context, currentContext } from './context.js'

type Key = string | number

// Bounds that keep a list of problems small, however large the value.
export const maxProblems = 100
const maxKeyLength = 100
const maxPathLength = 1000

/**
 * Why a value does not fit its type: a rule that it breaks, or its members' failures. Paths are built
 * only at the end, so that trying a union's member is cheap and its outcome can be cached.
 */
export class Failure {
  readonly members: [Key | undefined, Failure][] = []
  count: number
  readonly rule: string | undefined
  readonly message: string
  /** @internal The value that was of the wrong type. */
  found: unknown
  /** @internal Set on the failure of a codec's wire form, which may be one of several alternatives. */
  isOfWire = false

  constructor(rule?: string, message = '') {
    this.rule = rule
    this.message = message
    this.count = rule ? 1 : 0
  }

  get isFull(): boolean {
    return this.count >= maxProblems
  }
}

/** The failure of a rule such as `minimum`. */
export function broken(rule: string, message: string): Failure {
  return new Failure(rule, message)
}

/** The failure of a missing value, or one of the wrong type. Never quotes it: it may be a secret. */
export function mismatch(value: unknown, expected: string): Failure {
  if (value === undefined) return broken('required', 'is required')
  const reason = typeof value === 'symbol' ? value.description : undefined
  const failure = broken('type', reason ?? `must be ${expected}`)
  failure.found = value
  return failure
}

/** Reports a value that is nested too deeply, and halts the rest of the check. */
export function tooDeep(context: Context): Failure {
  const isFirst = context.floor === 1
  context.floor = Infinity
  return broken(isFirst ? 'depth' : 'halted', `is nested over ${context.limits.depth} levels deep`)
}

/** Whether a value has no members that could hold undeclared data, and can be sent. */
export function isPrimitive(value: unknown): boolean {
  return value === null || !['object', 'function', 'symbol'].includes(typeof value)
}

function isTolerable({ rule, found }: Failure): boolean {
  return rule !== undefined && rule !== 'depth' && rule !== 'halted' && isPrimitive(found)
}

/**
 * Adds the failure of the member at `key`, or of the container itself, to those so far. A lenient
 * check skips a tolerable failure, and so gets `all` back even if that is `undefined`.
 */
export function note(all: Failure | undefined, key: Key | undefined, failure: Failure): Failure {
  if (currentContext()?.isLenient && isTolerable(failure)) return all!
  all ??= new Failure()
  if (all.isFull) return all
  all.members.push([key, failure])
  all.count += failure.count
  return all
}

/** What a `datetime-local` input sends. */
const localTime = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?$/

/** Text is the wire form of a date and a bigint, so a near miss would otherwise read as the wrong type. */
function explain({ message, found }: Failure, limits: Limits | undefined): string {
  if (
    limits &&
    typeof found === 'string' &&
    message.includes('a date (') &&
    localTime.test(found)
  ) {
    return 'has no time zone: end it with Z, or with an offset such as +02:00'
  }
  const isLongText = limits && typeof found === 'string' && found.length > limits.bigintDigits
  if (!isLongText || !message.includes('a bigint') || !/^-?\d+$/.test(found)) return message
  return tooManyDigits(limits)
}

export const tooManyDigits = ({ bigintDigits }: Limits) =>
  `has more digits than limits.bigintDigits, which is ${bigintDigits}`

/** Flattens a failure into problems with paths. `limits` is passed for an incoming value. */
export function listProblems(failure: Failure, root: unknown, limits?: Limits): Problem[] {
  const problems: Problem[] = []
  const visit = (current: Failure, keys: Key[]) => {
    const { rule, members } = current
    const message = explain(current, limits)
    const cycle = rule === 'depth' && findCycle(root, keys)
    if (cycle) problems.push({ path: printPath(cycle), rule: 'cycle', message: 'is cyclic' })
    else if (rule && rule !== 'halted') problems.push({ path: printPath(keys), rule, message })
    for (const [key, member] of members) {
      if (problems.length < maxProblems) visit(member, key === undefined ? keys : [...keys, key])
    }
  }
  visit(failure, [])
  return problems
}

/** Returns the start of a path, up to where it meets an object for the second time. */
function findCycle(root: unknown, keys: Key[]): Key[] | undefined {
  const seen = new Set<unknown>()
  let value = root
  for (const [index, key] of keys.entries()) {
    if (typeof value !== 'object' || value === null) return undefined
    seen.add(value)
    const members = value instanceof Set || value instanceof Map ? [...value] : value
    value = (members as Record<Key, unknown>)[key]
    if (seen.has(value)) return keys.slice(0, index + 1)
  }
  return undefined
}

export function printPath(keys: Key[]): string {
  const print = (key: Key) => {
    if (typeof key === 'number') return `[${key}]`
    const short = key.length > maxKeyLength ? `${key.slice(0, maxKeyLength)}…` : key
    return /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(short)
      ? `.${short}`
      : `[${JSON.stringify(short)}]`
  }
  let path = ''
  for (const key of keys) {
    if (path.length > maxPathLength) return `${path}…${print(keys.at(-1)!)}`
    path += print(key)
  }
  return path
}

/** Replaces a member's type mismatch with one that lists everything that its union accepts. */
export function reword(outcome: unknown, value: unknown, expected: string): unknown {
  return outcome instanceof Failure && outcome.rule === 'type' ? mismatch(value, expected) : outcome
}

/** Replaces the message for a value that is missing or of the wrong type, for `@message`. */
export function withMessage(outcome: unknown, message: string): unknown {
  if (!(outcome instanceof Failure)) return outcome
  if (outcome.rule !== 'type' && outcome.rule !== 'required') return outcome
  const failure = broken(outcome.rule, message)
  failure.found = outcome.found
  return failure
}

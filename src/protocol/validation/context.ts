import type { CheckedCodec } from '../function-table.js'
import type { Limits } from '../limits.js'
import type { Budget } from './budget.js'

/** Returns a copy of a value's declared parts, or a `Failure`. `room` is the levels of nesting left. */
export type Check = (value: unknown, context: Context, room: number) => unknown

export type CheckedCodecs = Readonly<Record<string, CheckedCodec>>

/** The outcome of checking a value against one member of a union. */
export interface Attempt {
  result: unknown
  coercions: number
}

/** The state of one check of one value. */
export class Context {
  /** How many wire forms were read as richer values. A union prefers the member that needs fewest. */
  coercions = 0
  /** The room that a container needs. Becomes infinite to halt the walk of a cyclic value. */
  floor = 1
  /** How many unions are trying their members. Only then can a value be checked twice. */
  trying = 0
  /** Cached outcomes, by check and then by value. */
  attempts: Map<unknown, Map<unknown, Attempt>> | undefined
  /** Cached merges of two copies of a value. */
  merges: Map<unknown, Map<unknown, unknown>> | undefined
  /** @internal The memory that `attempts` and `merges` have been charged. */
  cacheMemory = 0
  /** @internal The value that a union is about to hand to one of its members. */
  candidate: unknown
  /** @internal For members of unions, a key that each has turned out to require. */
  learnedKeys: Map<Check, string | undefined> | undefined
  /** @internal The content hashes of large values, for `@uniqueItems`. */
  hashes: Map<unknown, number> | undefined
  /** @internal Only incoming values have a budget. */
  budget: Budget | undefined
  /** Whether an outgoing value's wrong primitives are let through. See lenient.ts. */
  isLenient = false
  /** Whether something has put keys on `Object.prototype`, where every object would inherit them. */
  readonly isPolluted = isPrototypePolluted()
  readonly limits: Limits
  readonly isIncoming: boolean
  readonly codecs: CheckedCodecs | undefined

  constructor(limits: Limits, isIncoming: boolean, codecs: CheckedCodecs | undefined) {
    this.limits = limits
    this.isIncoming = isIncoming
    this.codecs = codecs
  }
}

const empty = {}

export function isPrototypePolluted(): boolean {
  for (const key in empty) return key in empty
  return false
}

let running: Context | undefined

/** The context of the check in progress, for the helpers whose signatures do not pass one. */
export function currentContext(): Context | undefined {
  return running
}

export function runCheck(check: Check, value: unknown, context: Context, room: number): unknown {
  const outer = running
  running = context
  try {
    return check(value, context, room)
  } finally {
    running = outer
  }
}

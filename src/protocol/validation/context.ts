import type { Limits } from '../limits.js'
import type { CheckedCodec } from '../function-table.js'
import { broken, type Failure } from './failure.js'

/** Gives a copy of a value's declared parts, or a `Failure`. `room` is the levels of nesting left. */
export type Check = (value: unknown, context: Context, room: number) => unknown

export type CheckedCodecs = Readonly<Record<string, CheckedCodec>>

/** What one member of a union made of a value. */
export interface Attempt {
  result: unknown
  coercions: number
}

/** The state of one check of one value. */
export class Context {
  /** How many wire forms were read as richer values. A union prefers the member that needs fewest. */
  coercions = 0
  /** The room that a container needs. It becomes infinite to halt the walk of a cyclic value. */
  floor = 1
  /** How many unions are trying their members. Only then can a value be checked twice. */
  trying = 0
  attempts: Map<unknown, Map<unknown, Attempt>> | undefined
  merges: Map<unknown, Map<unknown, unknown>> | undefined
  /** Whether something has put keys on `Object.prototype`, where every object would inherit them. */
  readonly isPolluted = hasKeys(empty)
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

function hasKeys(value: object): boolean {
  for (const key in value) return key in value
  return false
}

export function tooDeep(context: Context): Failure {
  const isFirst = context.floor === 1
  context.floor = Infinity
  return broken(isFirst ? 'depth' : 'halted', `is nested over ${context.limits.depth} levels deep`)
}

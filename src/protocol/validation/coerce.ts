// Each function accepts a value as it is or, in a request, in its wire form.
// For anything else it returns `undefined`.
import { parseBigint, parseBytes, parseDate, parseDay, parseUrl } from '../values/scalars.js'
import { type Budget, heapSize } from './budget.js'
import { chargeCollection } from './collisions.js'
import type { Check, Context } from './context.js'
import { broken, Failure } from './failure.js'
import { tagOf } from './objects.js'

/** Records that a wire form was read as `value`, which takes `bytes` of memory. */
function coerced<Value>(value: Value | undefined, context: Context, bytes: number) {
  if (value === undefined) return undefined
  context.coercions++
  context.budget?.allocate(bytes)
  return value
}

export function toDate(value: unknown, context: Context): Date | undefined {
  if (typeof value === 'string') {
    return context.isIncoming ? coerced(parseDate(value), context, heapSize.instance) : undefined
  }
  if (!(value instanceof Date) && tagOf(value) !== 'Date') return undefined
  return Number.isNaN((value as Date).getTime()) ? undefined : (value as Date)
}

/** The fast path's `toDate`. */
export function copyDate(value: unknown, budget: Budget): Date | undefined {
  budget.allocate(heapSize.instance)
  if (typeof value === 'string') return parseDate(value)
  return value instanceof Date && !Number.isNaN(value.getTime()) ? value : undefined
}

/** An outgoing `Date` that is written without its time. */
class Day extends Date {
  override toJSON(): string {
    return this.toISOString().split('T')[0]!
  }
}

/** For a `Date` with `@format date`: accepts `2030-01-31` too, and is sent as its UTC day. */
export function toDay(value: unknown, context: Context): Date | undefined {
  const date = toDate(value, context)
  if (!context.isIncoming) return date && new Day(date.getTime())
  if (date || typeof value !== 'string') return date
  return coerced(parseDay(value), context, heapSize.instance)
}

export function toUrl(value: unknown, context: Context): URL | undefined {
  if (typeof value !== 'string') return tagOf(value) === 'URL' ? (value as URL) : undefined
  if (!context.isIncoming) return undefined
  const url = parseUrl(value)
  if (!url) context.budget?.step(stepsPerException)
  return coerced(url, context, heapSize.wrapper)
}

export function toBytes(value: unknown, context: Context): Uint8Array | undefined {
  if (typeof value === 'string') {
    return context.isIncoming ? coerced(parseBytes(value), context, heapSize.wrapper) : undefined
  }
  return tagOf(value) === 'Uint8Array' ? (value as Uint8Array) : undefined
}

export function toBigint(value: unknown, context: Context): bigint | undefined {
  if (typeof value === 'bigint') return value
  if (typeof value !== 'string' || !context.isIncoming) return undefined
  return coerced(parseBigint(value, context.limits.bigintDigits), context, 3 * heapSize.slot)
}

function toMembers(value: unknown, context: Context, kind: 'Set' | 'Map'): unknown[] | undefined {
  let members: unknown[] | undefined
  if (Array.isArray(value)) members = context.isIncoming ? coerced(value, context, 0) : undefined
  else if (tagOf(value) === kind) members = [...(value as Iterable<unknown>)]
  if (members && context.budget) chargeCollection(kind, members, context.budget)
  return members
}

/** Returns the members of a set. */
export function toSet(value: unknown, context: Context): unknown[] | undefined {
  return toMembers(value, context, 'Set')
}

/** Returns the entries of a map. */
export function toMap(value: unknown, context: Context): unknown[] | undefined {
  return toMembers(value, context, 'Map')
}

/** An outgoing instance of a project's class, as its checked wire value. */
export class Wired {
  readonly codec: string
  readonly wire: unknown

  constructor(codec: string, wire: unknown) {
    this.codec = codec
    this.wire = wire
  }
}

/** Returns a `Failure` for a value whose wire form is wrong, or that the codec rejects. */
export function toCustom(
  value: unknown,
  context: Context,
  room: number,
  name: string,
  checkWire: Check,
): unknown {
  const { codec } = context.codecs![name]!
  if (codec.is(value)) {
    if (context.isIncoming) return value
    const wire = checkWire(codec.encode(value), context, room)
    return wire instanceof Failure ? wire : new Wired(name, wire)
  }
  if (!context.isIncoming || value === undefined) return undefined
  const wire = checkWire(value, context, room)
  if (wire instanceof Failure) {
    wire.isOfWire = true
    return wire
  }
  let instance: unknown
  try {
    instance = codec.decode(wire)
  } catch {
    context.budget?.step(stepsPerException)
    return broken('type', `must be a valid ${name}`)
  }
  return coerced(instance, context, heapSize.wrapper)
}

/** Creating an error captures a stack trace, which is slow. */
export const stepsPerException = 50

// Each takes a value as it is or, in a request, in its wire form. For others it gives `undefined`.
import { parseBigint, parseBytes, parseDate, parseUrl } from '../values/scalars.js'
import type { Check, Context } from './context.js'
import { broken, Failure } from './failure.js'
import { tagOf } from './objects.js'

function coerced<Value>(value: Value | undefined, context: Context): Value | undefined {
  if (value !== undefined) context.coercions++
  return value
}

function fromText<Value>(
  value: unknown,
  context: Context,
  parse: (text: string) => Value | undefined,
): Value | undefined {
  return context.isIncoming && typeof value === 'string'
    ? coerced(parse(value), context)
    : undefined
}

export function toDate(value: unknown, context: Context): Date | undefined {
  if (typeof value === 'string' || (!(value instanceof Date) && tagOf(value) !== 'Date'))
    return fromText(value, context, parseDate)
  return Number.isNaN((value as Date).getTime()) ? undefined : (value as Date)
}

export function toUrl(value: unknown, context: Context): URL | undefined {
  return tagOf(value) === 'URL' ? (value as URL) : fromText(value, context, parseUrl)
}

export function toBytes(value: unknown, context: Context): Uint8Array | undefined {
  return tagOf(value) === 'Uint8Array'
    ? (value as Uint8Array)
    : fromText(value, context, parseBytes)
}

export function toBigint(value: unknown, context: Context): bigint | undefined {
  if (typeof value === 'bigint') return value
  return fromText(value, context, (text) => parseBigint(text, context.limits.bigintDigits))
}

export function toArray(value: unknown): unknown[] | undefined {
  return Array.isArray(value) ? value : undefined
}

function toMembers(value: unknown, context: Context, tag: string): unknown[] | undefined {
  if (Array.isArray(value)) return context.isIncoming ? coerced(value, context) : undefined
  return tagOf(value) === tag ? [...(value as Iterable<unknown>)] : undefined
}

/** The members of a set. */
export function toSet(value: unknown, context: Context): unknown[] | undefined {
  return toMembers(value, context, 'Set')
}

/** The entries of a map. */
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

/** Gives a `Failure` for a value whose wire form is wrong, or that the codec refuses. */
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
  if (wire instanceof Failure) return wire
  try {
    return coerced(codec.decode(wire), context)
  } catch {
    return broken('type', `must be a valid ${name}`)
  }
}

import { toCustom, toDate } from './coerce.js'
import { type Context, tooDeep } from './context.js'
import { broken, Failure, mismatch, note } from './failure.js'
import { codecNameOf, tagOf } from './objects.js'
import { once } from './unions.js'

/** Passes any data that can travel. Nothing is read from a wire form, since no type says how. */
export function checkUnknown(value: unknown, context: Context, room: number): unknown {
  if (typeof value === 'symbol' && context.isIncoming) return mismatch(value, 'data')
  if (typeof value === 'function' || typeof value === 'symbol') return cannotTravel(typeof value)
  if (typeof value !== 'object' || value === null) return value
  // Many members of a union may leave the same part of a value unknown.
  return context.trying
    ? once(checkObject, value, context, room)
    : checkObject(value, context, room)
}

function checkObject(value: unknown, context: Context, room: number): unknown {
  const codec = codecNameOf(value, context)
  if (codec) return toCustom(value, context, room, codec, checkUnknown)

  const tag = tagOf(value)
  if (tag === 'Date') return toDate(value, context) ?? mismatch(value, 'a valid date')
  if (tag === 'URL' || tag === 'Uint8Array') return value
  if ((tag === 'File' || tag === 'Blob') && context.isIncoming) return value
  if (room < context.floor) return tooDeep(context)
  if (tag === 'Array') return checkMembers(value as unknown[], [], context, room)
  if (tag === 'Set' || tag === 'Map') {
    const members = checkMembers([...(value as Set<unknown>)], [], context, room)
    if (members instanceof Failure) return members
    return tag === 'Set' ? new Set(members) : new Map(members as [unknown, unknown][])
  }
  // A class may keep its secrets out of `toJSON`, so its fields must not be sent in place of that.
  const { toJSON } = value as { toJSON?: unknown }
  if (typeof toJSON === 'function') return checkUnknown(toJSON.call(value), context, room - 1)
  return tag === 'Object' ? checkMembers(value as object, {}, context, room) : cannotTravel(tag)
}

function checkMembers<Copy extends object>(
  value: object,
  copy: Copy,
  context: Context,
  room: number,
): Copy | Failure {
  let failure: Failure | undefined
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (key === '__proto__') continue
    const member = checkUnknown(value[key as never], context, room - 1)
    if (!(member instanceof Failure)) copy[key as keyof Copy] = member as never
    else if ((failure = note(failure, key, member)).isFull) break
  }
  return failure ?? copy
}

function cannotTravel(kind: string): Failure {
  return broken('type', `is of a kind that cannot be sent (${kind})`)
}

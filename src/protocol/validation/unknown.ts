// Checks values of type `unknown`. Nothing is dropped from them, so a container is copied only if
// one of its members had to change.
import { heapSize } from './budget.js'
import { toCustom, toDate } from './coerce.js'
import { copyArray, setProperty } from './containers.js'
import type { Context } from './context.js'
import { broken, Failure, mismatch, note, tooDeep } from './failure.js'
import { codecNameOf, type Members, tagOf } from './objects.js'
import { once } from './unions.js'

/** Accepts any data that can travel. Nothing is read from a wire form, since no type says how. */
export function checkUnknown(value: unknown, context: Context, room: number): unknown {
  // Many members of a union may leave the same part of a value unknown.
  return context.trying ? once(checkValue, value, context, room) : checkValue(value, context, room)
}

function checkValue(value: unknown, context: Context, room: number): unknown {
  if (typeof value === 'symbol' && context.isIncoming) return mismatch(value, 'data')
  if (typeof value === 'function' || typeof value === 'symbol')
    return cannotTravel(value, typeof value)
  if (typeof value !== 'object' || value === null) return value
  const codec = codecNameOf(value, context)
  if (codec) return toCustom(value, context, room, codec, checkValue)

  const tag = tagOf(value)
  if (tag === 'Date') return toDate(value, context) ?? mismatch(value, 'a valid date')
  if (tag === 'URL' || tag === 'Uint8Array') return value
  if ((tag === 'File' || tag === 'Blob') && context.isIncoming) return value
  if (room < context.floor) return tooDeep(context)
  if (tag === 'Array') return checkItems(value as unknown[], context, room)
  if (tag === 'Set' || tag === 'Map') return checkCollection(value as Set<unknown>, context, room)
  // A class may keep its secrets out of `toJSON`, so its fields must not be sent in place of that.
  const { toJSON } = value as { toJSON?: unknown }
  if (typeof toJSON === 'function') return checkValue(toJSON.call(value), context, room - 1)
  if (value instanceof Error || tag === 'Error') {
    const { name, message } = value as Error
    return checkProperties({ name, message }, context, room)
  }
  return tag === 'Object' ? checkProperties(value, context, room) : cannotTravel(value, tag)
}

/** Inside a union, the same container may be walked again from each enclosing level. */
function countWalk(size: number, context: Context): void {
  if (context.trying) context.budget?.step(1 + (size >> 4))
}

function checkItems(items: unknown[], context: Context, room: number): unknown[] | Failure {
  countWalk(items.length, context)
  let copy: unknown[] | undefined
  let failure: Failure | undefined
  for (let index = 0; index < items.length && !failure?.isFull; index++) {
    const item = items[index]
    const checked = checkValue(item, context, room - 1)
    if (checked instanceof Failure) failure = note(failure, index, checked)
    else if (!Object.is(checked, item)) {
      copy ??= copyArray(items, context)!
      copy[index] = checked
    }
  }
  return failure ?? copy ?? items
}

function checkCollection(collection: Iterable<unknown>, context: Context, room: number): unknown {
  const members = [...collection]
  const checked = checkItems(members, context, room)
  if (checked instanceof Failure) return checked
  if (checked === members) return collection
  return tagOf(collection) === 'Set' ? new Set(checked) : new Map(checked as [unknown, unknown][])
}

function checkProperties(object: Members, context: Context, room: number): Members | Failure {
  const keys = Object.keys(object)
  countWalk(4 * keys.length, context)
  const copyKeys = (count: number) => {
    const partial = {}
    context.budget?.allocate(heapSize.object)
    for (const key of keys.slice(0, count)) setProperty(partial, key, object[key], context)
    return partial
  }
  let copy: Members | undefined
  if (Object.getPrototypeOf(object) !== Object.prototype) copy = copyKeys(0)
  let failure: Failure | undefined
  for (let index = 0; index < keys.length && !failure?.isFull; index++) {
    const key = keys[index]!
    if (key === '__proto__') {
      copy ??= copyKeys(index)
      continue
    }
    const member: unknown = object[key]
    const checked = checkValue(member, context, room - 1)
    if (checked instanceof Failure) failure = note(failure, key, checked)
    else if (copy || !Object.is(checked, member)) {
      copy ??= copyKeys(index)
      setProperty(copy, key, checked, context)
    }
  }
  return failure ?? copy ?? object
}

function cannotTravel(value: unknown, kind: string): Failure {
  const failure = broken('type', `is of a kind that cannot be sent (${kind})`)
  failure.found = value
  return failure
}

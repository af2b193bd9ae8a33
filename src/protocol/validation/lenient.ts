// `results: 'lenient'`: sends a value that lacks a declared member or has a wrong primitive.
//
// The value has already failed the strict check. The same generated code runs again in lenient mode,
// where `note` skips tolerable failures, so every container still returns its copy without undeclared
// keys. Where a member failed, that copy holds a `Failure`. `restore` then walks the copy beside the
// original and puts the original back, but only if it is a primitive: an object that did not pass its
// check could hold anything.
import { Wired } from './coerce.js'
import { setProperty } from './containers.js'
import { type Check, type Context, runCheck } from './context.js'
import { Failure, isPrimitive } from './failure.js'
import { type Members, own, tagOf } from './objects.js'

/** Returns the copy to send, or a `Failure` if the value cannot be sent even leniently. */
export function checkLeniently(check: Check, value: unknown, context: Context): unknown {
  let isSendable = true

  function restore(copy: unknown, original: unknown): unknown {
    // Older generated code returns `undefined` for an object with an unknown discriminant.
    if (!isPrimitive(original) && (copy instanceof Failure || copy === undefined))
      isSendable = false
    if (copy instanceof Failure) return original
    if (copy === original || isPrimitive(copy) || isPrimitive(original)) return copy
    if (copy instanceof Wired) {
      const wire = context.codecs![copy.codec]!.codec.encode(original)
      return new Wired(copy.codec, restore(copy.wire, wire))
    }
    const tag = tagOf(copy)
    if (tag === 'Object') return restoreProperties(copy as object, original as Members)
    const isCollection = ['Array', 'Set', 'Map'].includes(tag) && tag === tagOf(original)
    return isCollection ? restoreItems(copy as unknown[], original as unknown[]) : copy
  }

  function restoreProperties(copy: object, original: Members): object {
    const restored = {}
    for (const [key, member] of Object.entries(copy)) {
      // Generated code never reads `constructor` and the like from a prototype.
      const source = key in Object.prototype ? own(original, key) : original[key]
      setProperty(restored, key, restore(member, source))
    }
    return restored
  }

  function restoreItems(copy: Iterable<unknown>, original: Iterable<unknown>): unknown {
    const originals = [...original]
    const members = [...copy].map((member, at) => restore(member, originals[at]))
    if (copy instanceof Map) return new Map(members as [unknown, unknown][])
    return copy instanceof Set ? new Set(members) : members
  }

  context.isLenient = true
  const restored = restore(runCheck(check, value, context, context.limits.depth), value)
  return isSendable ? restored : new Failure()
}

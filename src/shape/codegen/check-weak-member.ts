import type { Member } from '../members.js'
import { weakKeysOf } from '../weak-members.js'
import type { Module } from './module.js'
import { expected } from './rules.js'
import { quote } from './source.js'

const parameters = { value: 'any', context: 'Context', room: 'number' }

/**
 * Returns the name of a function that checks one member of a union. For a weak member, it first
 * refuses an argument that has none of that member's keys, and has a key of another member.
 */
export function guardWeakMember(
  module: Module,
  member: Member,
  union: Member[],
  checker: string,
): string {
  const keys = weakKeysOf(member.shape, union)
  if (!keys) return checker
  const { own, foreign } = keys
  const setOf = (names: string[]) =>
    module.constant('keysOf', member.name ?? '', `new Set([${names.map(quote).join(', ')}])`)
  const isForeign = foreign === 'any' ? '' : `${setOf(foreign)}.has(key) && `
  const body = [
    "const isObject = context.isIncoming && typeof value === 'object' && value !== null",
    'const keys = isObject && !Array.isArray(value) ? Object.keys(value) : []',
    `const isOwn = keys.some((key) => ${setOf(own)}.has(key))`,
    `const isForeign = !isOwn && keys.some((key) => ${isForeign}value[key] !== undefined)`,
    `return isForeign ? mismatch(value, ${expected([member])}) : ${checker}(value, context, room)`,
  ]
  const head = { verb: 'checkWeak', hint: member.name ?? '', key: body.join(), parameters }
  return module.function({ ...head, returns: 'any' }, () => body)
}

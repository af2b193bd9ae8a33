// Generates the check of a union. The generated code narrows the members with cheap tests, in this
// order: primitives, instances of a project's classes, arrays, other values that are not objects, and
// a discriminant property. Only if several members are left does it call `anyOf` to try each one.
import type { Member } from '../members.js'
import { guardWeakMember } from './check-weak-member.js'
import type { Module } from './module.js'
import { expected, mayBeUndefined, primitiveTest, rulesOf } from './rules.js'
import { block, quote, read } from './source.js'
import { findTag } from './tags.js'

const ofKinds = (members: Member[], ...kinds: string[]) =>
  members.filter((member) => kinds.includes(member.shape.kind))

const exceptKinds = (members: Member[], ...kinds: string[]) =>
  members.filter((member) => !kinds.includes(member.shape.kind))

const countOf = ({ shape }: Member) => (shape.kind === 'object' ? shape.properties.length : 0)

/** For each member, the required key that the fewest other members share. */
function distinctiveKeys(module: Module, members: Member[]): (string | undefined)[] {
  const required = members.map(({ shape }) =>
    (shape.kind === 'object' ? shape.properties : [])
      .filter((property) => !property.optional && !mayBeUndefined(module, property.shape))
      .map((property) => property.name),
  )
  const uses = new Map<string, number>()
  for (const name of required.flat()) uses.set(name, (uses.get(name) ?? 0) + 1)
  return required.map((names) => names.sort((a, b) => uses.get(a)! - uses.get(b)!)[0])
}

export function checkUnion(
  module: Module,
  members: Member[],
  checkerOf: (member: Member) => string,
): string[] {
  const description = expected(members)

  /** The statement that returns the outcome of the members that are left. */
  const tryEach = (candidates: Member[]): string => {
    if (candidates.length === 0) return `return mismatch(value, ${description})`
    if (candidates.length === 1) return `return ${checkerOf(candidates[0]!)}(value, context, room)`
    const checkers = candidates.map((member) =>
      guardWeakMember(module, member, candidates, checkerOf(member)),
    )
    const args = [`[${checkers.join(', ')}]`, 'value', 'context', 'room', description]
    const keys = distinctiveKeys(module, candidates)
    if (keys.some((key) => key !== undefined)) {
      const list = keys.map((key) => (key === undefined ? 'undefined' : quote(key)))
      args.push(`[${list.join(', ')}]`)
    }
    return `return anyOf(${args.join(', ')})`
  }

  /** Like `tryEach`, but a value of the wrong kind is told everything that the union accepts. */
  const tryOrDescribe = (candidates: Member[]): string => {
    if (candidates.length !== 1) return tryEach(candidates)
    return `return reword(${checkerOf(candidates[0]!)}(value, context, room), value, ${description})`
  }

  const isPlain = (member: Member) =>
    primitiveTest(member, 'value') !== undefined && rulesOf(module, member, 'value').length === 0
  const plain = members.filter(isPlain)
  let left = members.filter((member) => !plain.includes(member))
  const lines = plain.map((member) => `if (${primitiveTest(member, 'value')}) return value`)
  if (left.length === 1) {
    const isOnlyOptional = exceptKinds(plain, 'undefined').length === 0
    return [...lines, isOnlyOptional ? tryEach(left) : tryOrDescribe(left)]
  }

  // An instance of a codec's class is an object too, and only its codec may read it.
  for (const member of left) {
    if (member.shape.kind !== 'custom') continue
    lines.push(`if (isCustom(value, context, ${quote(member.shape.codec)})) ${tryEach([member])}`)
  }

  const arrays = ofKinds(left, 'array', 'tuple')
  const takingArrays = ofKinds(left, 'array', 'tuple', 'set', 'map', 'custom')
  if (arrays.length > 0 && takingArrays.length < left.length) {
    lines.push(`if (Array.isArray(value)) ${tryOrDescribe(takingArrays)}`)
    left = exceptKinds(left, 'array', 'tuple')
  }

  const objects = ofKinds(left, 'object')
  const takingObjects = ofKinds(left, 'object', 'custom')
  const tag = findTag(module, objects)
  if (!tag && (objects.length === 0 || takingObjects.length === left.length)) {
    return [...lines, tryOrDescribe(left)]
  }
  lines.push('const source: any = openObject(value, context, 0)')
  lines.push(`if (!source) ${tryOrDescribe(exceptKinds(left, 'object'))}`)
  if (!tag) return [...lines, tryOrDescribe(takingObjects)]

  const customs = ofKinds(left, 'custom')
  const discriminant = read('source', tag.name)
  const cases = [...tag.cases].map(
    ([label, tagged]) => `case ${label}: ${tryEach([...tagged, ...customs])}`,
  )
  const wrongTag = `mismatch(${discriminant}, ${expected(tag.values)})`
  // Of equally near members, the first wins. The one with the fewest properties reveals least.
  const smallestFirst = [...objects].sort((a, b) => countOf(a) - countOf(b))
  return [
    ...lines,
    ...block(`switch (${discriminant})`, cases),
    `if (context.isLenient) ${tryEach(smallestFirst)}`,
    customs.length > 0
      ? tryEach(customs)
      : `return note(undefined, ${quote(tag.name)}, ${wrongTag})`,
  ]
}

import { includesUndefined, mayBeAbsent, tagOf, unionOf } from '../../shape/json-schema/inspect.js'
import { meetsConstraints } from '../../shape/json-schema/meets-constraints.js'
import { membersOf, type Member } from '../../shape/members.js'
import type { Definitions, IndexSignature, Shape } from '../../shape/shape.js'
import { weakKeysOf } from '../../shape/weak-members.js'
import { unmetRule } from './compare-constraints.js'
import { describeShape, pathTo, wording } from './wording.js'
import { expectsAnyValue, onlyNullish, withoutImpossibleMembers } from './old-readings.js'

type Of<Kind> = Extract<Shape, { kind: Kind }>

export interface Mismatch {
  /** From the compared value down: `.items[].qty`. */
  path: string
  message: string
}

/** `in` is what a deployed page sends, and `out` what it is sent. */
export type Direction = 'in' | 'out'

/**
 * Finds values that one side may send and that the other does not allow: a subtype check.
 *
 * Each member of the sender's union must fit one member of the receiver's. Recursive types are
 * compared by coinduction: a pair that is met again inside itself is assumed to fit. Results are
 * memoized, except a success that relied on an assumption which is still being checked.
 */
export class ShapeComparison {
  /** The pairs that are being compared, outermost first. */
  private readonly assumed: [Shape, Shape][] = []
  private readonly results = new Map<Shape, Map<Shape, Mismatch[]>>()
  /** The lowest index in `assumed` that the current comparison has relied on. */
  private oldestAssumptionUsed = Infinity
  private readonly words

  constructor(
    private readonly sender: Definitions,
    private readonly receiver: Definitions,
    private readonly direction: Direction,
    /** Whether the page's side comes from a contract file of revision 1. */
    private readonly hasOldReadings = false,
  ) {
    this.words = wording[direction]
  }

  compare(sent: Shape, allowed: Shape, path = ''): Mismatch[] {
    const options = membersOf(allowed, this.receiver)
    if (hasKind(options, 'unknown')) return []
    // `boolean` fits `true | false`, though it fits neither alone.
    const splitBoolean = (member: Member) =>
      member.shape.kind === 'boolean' && !hasKind(options, 'boolean') ? booleans : member
    return this.membersToCompare(sent, options)
      .flatMap(splitBoolean)
      .flatMap((member) => this.compareMember(member, options))
      .map((mismatch) => ({ ...mismatch, path: path + mismatch.path }))
  }

  private membersToCompare(sent: Shape, options: Member[]): Member[] {
    const members = membersOf(sent, this.sender)
    if (!this.hasOldReadings) return members
    if (this.direction === 'in') return withoutImpossibleMembers(members)
    return expectsAnyValue(options) ? onlyNullish(members) : members
  }

  /** Whether `sent` is revision 1's record of an intersection of collections: its first part only. */
  private isFirstPart(sent: Shape, allowed: Shape): boolean {
    if (!this.hasOldReadings || this.direction !== 'in' || !allowed.merged) return false
    const reverse = new ShapeComparison(this.receiver, this.sender, 'out', true)
    return reverse.compare(allowed, { ...sent, constraints: undefined }).length === 0
  }

  /** Returns nothing if one option fits, or else the mismatches of the nearest option. */
  private compareMember(member: Member, options: Member[]): Mismatch[] {
    const { shape } = member
    let best: Mismatch[] | undefined
    for (const option of options) {
      if (!this.isCounterpart(shape, option.shape)) continue
      if (this.direction === 'in' && isRefusedByWeakMember(shape, option.shape, options)) continue
      const rule = unmetRule(shape, member.constraints, option.constraints)
      const mismatches = [
        ...(rule ? mismatchHere(this.words.rule(rule)) : []),
        ...this.compareMemoized(shape, option.shape),
        ...this.compareStrictKeys(member, option),
      ]
      if (mismatches.length === 0) return []
      if (!best || mismatches.length < best.length) best = mismatches
    }
    if (best) return best
    return mismatchHere(
      shape.kind === 'undefined'
        ? this.words.absent
        : this.words.value(describeShape(shape, this.sender)),
    )
  }

  /** Whether `allowed` is the member that `sent` should be compared with. */
  private isCounterpart(sent: Shape, allowed: Shape): boolean {
    if (sent.kind === 'literal')
      return allowed.kind === 'literal'
        ? sent.value === allowed.value
        : allowed.kind === typeof sent.value
    if (sent.kind === 'custom') return allowed.kind === 'custom' && sent.codec === allowed.codec
    if (sent.kind === 'object') {
      const differs = ({ name }: { name: string }) => {
        const sentTag = tagOf(sent, name, this.sender)
        const allowedTag = tagOf(allowed, name, this.receiver)
        return sentTag !== undefined && allowedTag !== undefined && sentTag !== allowedTag
      }
      return allowed.kind === 'object' && !sent.properties.some(differs)
    }
    return (
      sent.kind === allowed.kind ||
      (sent.kind === 'file' && allowed.kind === 'blob') ||
      (isList(sent) && isList(allowed))
    )
  }

  private compareMemoized(sent: Shape, allowed: Shape): Mismatch[] {
    const known = this.results.get(sent)?.get(allowed)
    if (known) return known
    const index = this.assumed.findIndex((pair) => pair[0] === sent && pair[1] === allowed)
    if (index >= 0) {
      this.oldestAssumptionUsed = Math.min(this.oldestAssumptionUsed, index)
      return []
    }
    const [outer, depth] = [this.oldestAssumptionUsed, this.assumed.length]
    this.oldestAssumptionUsed = Infinity
    this.assumed.push([sent, allowed])
    // Each mismatch is repeated for every path to it, and those can multiply at each level.
    const mismatches = this.compareForms(sent, allowed).slice(0, 20)
    this.assumed.pop()
    if (mismatches.length > 0 || this.oldestAssumptionUsed >= depth) {
      this.results.set(sent, (this.results.get(sent) ?? new Map()).set(allowed, mismatches))
    }
    this.oldestAssumptionUsed = Math.min(outer, this.oldestAssumptionUsed)
    return mismatches
  }

  private compareForms(sent: Shape, allowed: Shape): Mismatch[] {
    if (this.isFirstPart(sent, allowed)) return []
    if (allowed.kind === 'string' && allowed.template) {
      const fits =
        sent.kind === 'literal'
          ? new RegExp(allowed.template).test(`${sent.value}`)
          : (sent as Of<'string'>).template === allowed.template
      return fits ? [] : mismatchHere(this.words.rule(`the pattern ${allowed.template}`))
    }
    if (isList(sent) && isList(allowed)) return this.compareLists(asTuple(sent), asTuple(allowed))
    if (sent.kind === 'set' && allowed.kind === 'set')
      return this.compare(sent.items, allowed.items, '[]')
    if (sent.kind === 'custom' && allowed.kind === 'custom')
      return this.compare(sent.wire, allowed.wire)
    if (sent.kind === 'map' && allowed.kind === 'map') {
      return [
        ...this.compare(sent.key, allowed.key, '.keys()'),
        ...this.compare(sent.value, allowed.value, '.values()'),
      ]
    }
    return sent.kind === 'object' && allowed.kind === 'object'
      ? this.compareObjects(sent, allowed)
      : []
  }

  private compareLists(sent: Of<'tuple'>, allowed: Of<'tuple'>): Mismatch[] {
    const least = (tuple: Of<'tuple'>) =>
      tuple.items.filter((item) => !item.optional).length + (tuple.trailing?.length ?? 0)
    const most = (tuple: Of<'tuple'>) => (tuple.rest ? Infinity : tuple.items.length)
    if (least(sent) < least(allowed))
      return mismatchHere(this.words.rule(`a length of at least ${least(allowed)}`))
    if (most(sent) > most(allowed))
      return mismatchHere(this.words.rule(`a length of at most ${most(allowed)}`))

    const at = ({ items, rest, trailing = [] }: Of<'tuple'>, index: number, length: number) =>
      items[index]?.shape ?? trailing[index - length + trailing.length] ?? rest!
    // Past this length, a longer list only repeats the rest against the rest.
    const fixed = Math.max(sent.items.length, allowed.items.length)
    const longest = Math.min(
      most(sent),
      fixed + (sent.trailing?.length ?? 0) + (allowed.trailing?.length ?? 0) + 1,
    )
    const mismatches: Mismatch[] = []
    for (
      let length = allowed.trailing || sent.trailing ? least(sent) : longest;
      length <= longest;
      length++
    ) {
      for (let index = 0; index < length; index++) {
        const path = index < fixed ? `[${index}]` : '[]'
        mismatches.push(...this.compare(at(sent, index, length), at(allowed, index, length), path))
      }
    }
    return mismatches
  }

  private compareObjects(sent: Of<'object'>, allowed: Of<'object'>): Mismatch[] {
    const mismatches = allowed.properties.flatMap(({ name, shape, optional }) => {
      const own = sent.properties.find((property) => property.name === name)
      const value = own?.shape ?? sent.indexes?.find((index) => covers(index, name))?.value
      const path = pathTo(name)
      // The backend requires an `unknown` property. A page can assume nothing of one.
      const mayBeLeftOut = this.direction === 'in' ? includesUndefined : mayBeAbsent
      const isRequired = !optional && !mayBeLeftOut(shape, this.receiver)
      if (isRequired && !own) return [{ path, message: this.words.missing }]
      if (isRequired && own?.optional) return [{ path, message: this.words.absent }]
      return value ? this.compare(value, optional ? unionOf([shape, absent]) : shape, path) : []
    })
    const indexes = allowed.indexes ?? []
    return [...mismatches, ...indexes.flatMap((index) => this.compareIndex(sent, allowed, index))]
  }

  /** Compares the keys and values that fall under one of the receiver's index signatures. */
  private compareIndex(sent: Of<'object'>, allowed: Of<'object'>, index: IndexSignature) {
    const keyRules = index.key.constraints ?? {}
    const mismatches: Mismatch[] = []
    for (const { name, shape } of sent.properties) {
      const isDeclared = allowed.properties.some((property) => property.name === name)
      if (isDeclared || !covers(index, name)) continue
      mismatches.push(...this.compare(shape, index.value, pathTo(name)))
      if (meetsConstraints(index.key.kind === 'number' ? Number(name) : name, keyRules)) continue
      mismatches.push({ path: pathTo(name), message: 'is a key that the constraints refuse' })
    }
    for (const sentIndex of sent.indexes ?? []) {
      if (!mayShareKeys(sentIndex, index)) continue
      mismatches.push(...this.compare(sentIndex.value, index.value, '[key]'))
      const rule = unmetRule(sentIndex.key, [sentIndex.key.constraints ?? {}], [keyRules])
      if (rule) mismatches.push({ path: '.keys()', message: this.words.rule(rule) })
    }
    return mismatches
  }

  /** An undeclared key is dropped, unless the argument is `@strict`. */
  private compareStrictKeys(
    { shape: sent }: Member,
    { shape: allowed, constraints }: Member,
  ): Mismatch[] {
    const isStrict = this.direction === 'in' && constraints.some(({ strict }) => strict)
    if (!isStrict || sent.kind !== 'object' || allowed.kind !== 'object' || allowed.open) return []
    const isDeclared = (name: string) =>
      allowed.properties.some((property) => property.name === name) ||
      allowed.indexes?.some((index) => covers(index, name))
    const paths = sent.properties
      .filter((property) => !isDeclared(property.name))
      .map((property) => pathTo(property.name))
    if ((sent.open || sent.indexes?.length) && !allowed.indexes?.length) paths.push('[key]')
    return paths.map((path) => ({ path, message: 'is no longer declared, and @strict refuses it' }))
  }
}

const absent: Shape = { kind: 'undefined' }
const booleans: Member[] = [true, false].map((value) => ({
  shape: { kind: 'literal', value },
  constraints: [],
}))

const mismatchHere = (message: string): Mismatch[] => [{ path: '', message }]
const hasKind = (members: Member[], kind: string) =>
  members.some((member) => member.shape.kind === kind)

/** Whether a value may have only keys of the union's other members, and none of `allowed`. */
function isRefusedByWeakMember(sent: Shape, allowed: Shape, union: Member[]): boolean {
  const keys = weakKeysOf(allowed, union)
  if (!keys || sent.kind !== 'object') return false
  const { own, foreign } = keys
  if (sent.properties.some(({ name, optional }) => !optional && own.includes(name))) return false
  const isForeign = (name: string) =>
    foreign === 'any' ? !own.includes(name) : foreign.includes(name)
  return Boolean(sent.indexes?.length) || sent.properties.some(({ name }) => isForeign(name))
}

function isList(shape: Shape): boolean {
  return shape.kind === 'array' || shape.kind === 'tuple'
}

function asTuple(shape: Shape): Of<'tuple'> {
  return shape.kind === 'array'
    ? { kind: 'tuple', items: [], rest: shape.items }
    : (shape as Of<'tuple'>)
}

function covers({ key }: IndexSignature, name: string): boolean {
  return key.kind === 'string' ? new RegExp(key.template ?? '').test(name) : `${+name}` === name
}

function mayShareKeys(sent: IndexSignature, allowed: IndexSignature): boolean {
  const [sentKeys, allowedKeys] = [sent, allowed].map(({ key }) =>
    key.kind === 'string' ? key.template : 'number',
  )
  return !sentKeys || !allowedKeys || sentKeys === allowedKeys
}

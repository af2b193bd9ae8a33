import { mayBeAbsent, tagOf, unionOf } from '../../shape/json-schema/inspect.js'
import { membersOf, type Member } from '../../shape/members.js'
import { quote } from '../../shape/codegen/source.js'
import type { Definitions, IndexSignature, Shape } from '../../shape/shape.js'
import { unmetRule } from './compare-constraints.js'

type Of<Kind> = Extract<Shape, { kind: Kind }>

export interface Misfit {
  /** From the compared value down: `.items[].qty`. */
  path: string
  message: string
}

/** `in` is what a deployed page sends, and `out` what it is sent. */
export type Direction = 'in' | 'out'

const wording = {
  in: {
    value: (what: string) => `no longer accepts ${what}`,
    rule: (rule: string) => `now has ${rule}`,
    absent: 'is now required',
    missing: 'is new, and required',
  },
  out: {
    value: (what: string) => `may now be ${what}`,
    rule: (rule: string) => `no longer keeps ${rule}`,
    absent: 'may now be left out',
    missing: 'was removed',
  },
}

/** Finds values that one side may send and that the other does not allow. */
export class ShapeComparison {
  /** The pairs that are being compared. Met again inside themselves, they are taken to fit. */
  private readonly assumed: [Shape, Shape][] = []
  private readonly settled = new Map<Shape, Map<Shape, Misfit[]>>()
  /** The outermost assumption that the comparison under way has leant on. */
  private leansOn = Infinity
  private readonly words

  constructor(
    private readonly sender: Definitions,
    private readonly receiver: Definitions,
    private readonly direction: Direction,
  ) {
    this.words = wording[direction]
  }

  compare(sent: Shape, allowed: Shape, path = ''): Misfit[] {
    const options = membersOf(allowed, this.receiver)
    if (options.some((it) => it.shape.kind === 'unknown')) return []
    return membersOf(sent, this.sender)
      .flatMap((it) => (it.shape.kind === 'boolean' && !has(options, 'boolean') ? booleans : it))
      .flatMap((member) => this.fitAny(member, options))
      .map((it) => ({ ...it, path: path + it.path }))
  }

  private fitAny(member: Member, options: Member[]): Misfit[] {
    const { shape } = member
    let best: Misfit[] | undefined
    for (const option of options.filter((it) => this.isAlike(shape, it.shape))) {
      const rule = unmetRule(shape, member.constraints, option.constraints)
      const misfits = [
        ...(rule ? here(this.words.rule(rule)) : []),
        ...this.fitOnce(shape, option.shape),
        ...this.fitStrict(member, option),
      ]
      if (misfits.length === 0) return []
      if (!best || misfits.length < best.length) best = misfits
    }
    if (best) return best
    return here(shape.kind === 'undefined' ? this.words.absent : this.words.value(this.name(shape)))
  }

  /** Whether `b` is the member that `a` should be compared with. */
  private isAlike(a: Shape, b: Shape): boolean {
    if (a.kind === 'literal')
      return b.kind === 'literal' ? a.value === b.value : b.kind === typeof a.value
    if (a.kind === 'custom') return b.kind === 'custom' && a.codec === b.codec
    if (a.kind === 'object') {
      const differs = ({ name }: { name: string }) => {
        const [x, y] = [tagOf(a, name, this.sender), tagOf(b, name, this.receiver)]
        return x !== undefined && y !== undefined && x !== y
      }
      return b.kind === 'object' && !a.properties.some(differs)
    }
    return a.kind === b.kind || (a.kind === 'file' && b.kind === 'blob') || (isList(a) && isList(b))
  }

  private name(shape: Shape): string {
    if (shape.kind === 'literal')
      return typeof shape.value === 'string' ? quote(shape.value) : `${shape.value}`
    if (shape.kind === 'custom') return shape.codec
    for (const { name } of shape.kind === 'object' ? shape.properties : []) {
      const tag = tagOf(shape, name, this.sender)
      if (tag !== undefined) return `{ ${name}: ${quote(tag)} }`
    }
    return names[shape.kind] ?? `a ${shape.kind}`
  }

  private fitOnce(a: Shape, b: Shape): Misfit[] {
    const known = this.settled.get(a)?.get(b)
    if (known) return known
    const index = this.assumed.findIndex(([x, y]) => x === a && y === b)
    if (index >= 0) {
      this.leansOn = Math.min(this.leansOn, index)
      return []
    }
    const [outer, depth] = [this.leansOn, this.assumed.length]
    this.leansOn = Infinity
    this.assumed.push([a, b])
    // Each misfit is repeated for every path to it, and those can multiply at each level.
    const misfits = this.fit(a, b).slice(0, 20)
    this.assumed.pop()
    if (misfits.length > 0 || this.leansOn >= depth) {
      this.settled.set(a, (this.settled.get(a) ?? new Map()).set(b, misfits))
    }
    this.leansOn = Math.min(outer, this.leansOn)
    return misfits
  }

  private fit(a: Shape, b: Shape): Misfit[] {
    if (b.kind === 'string' && b.template) {
      const fits =
        a.kind === 'literal'
          ? new RegExp(b.template).test(`${a.value}`)
          : (a as Of<'string'>).template === b.template
      return fits ? [] : here(this.words.rule(`the pattern ${b.template}`))
    }
    if (isList(a) && isList(b)) return this.fitList(asTuple(a), asTuple(b))
    if (a.kind === 'set' && b.kind === 'set') return this.compare(a.items, b.items, '[]')
    if (a.kind === 'custom' && b.kind === 'custom') return this.compare(a.wire, b.wire)
    if (a.kind === 'map' && b.kind === 'map') {
      return [
        ...this.compare(a.key, b.key, '.keys()'),
        ...this.compare(a.value, b.value, '.values()'),
      ]
    }
    return a.kind === 'object' && b.kind === 'object' ? this.fitObject(a, b) : []
  }

  private fitList(a: Of<'tuple'>, b: Of<'tuple'>): Misfit[] {
    const least = (it: Of<'tuple'>) =>
      it.items.filter((item) => !item.optional).length + (it.trailing?.length ?? 0)
    const most = (it: Of<'tuple'>) => (it.rest ? Infinity : it.items.length)
    if (least(a) < least(b)) return here(this.words.rule(`a length of at least ${least(b)}`))
    if (most(a) > most(b)) return here(this.words.rule(`a length of at most ${most(b)}`))

    const at = ({ items, rest, trailing = [] }: Of<'tuple'>, index: number, length: number) =>
      items[index]?.shape ?? trailing[index - length + trailing.length] ?? rest!
    // Past this length, a longer list only repeats the rest against the rest.
    const fixed = Math.max(a.items.length, b.items.length)
    const longest = Math.min(
      most(a),
      fixed + (a.trailing?.length ?? 0) + (b.trailing?.length ?? 0) + 1,
    )
    const misfits: Misfit[] = []
    for (let length = b.trailing || a.trailing ? least(a) : longest; length <= longest; length++) {
      for (let index = 0; index < length; index++) {
        const path = index < fixed ? `[${index}]` : '[]'
        misfits.push(...this.compare(at(a, index, length), at(b, index, length), path))
      }
    }
    return misfits
  }

  private fitObject(a: Of<'object'>, b: Of<'object'>): Misfit[] {
    const misfits = b.properties.flatMap(({ name, shape, optional }) => {
      const own = a.properties.find((it) => it.name === name)
      const sent = own?.shape ?? a.indexes?.find((it) => covers(it, name))?.value
      const path = pathTo(name)
      const isRequired = !optional && !mayBeAbsent(shape, this.receiver)
      if (isRequired && !own) return [{ path, message: this.words.missing }]
      if (isRequired && own?.optional) return [{ path, message: this.words.absent }]
      return sent ? this.compare(sent, optional ? unionOf([shape, absent]) : shape, path) : []
    })
    for (const index of b.indexes ?? []) {
      for (const { name, shape } of a.properties) {
        if (!covers(index, name) || b.properties.some((it) => it.name === name)) continue
        misfits.push(...this.compare(shape, index.value, pathTo(name)))
      }
      for (const it of a.indexes ?? []) {
        if (mayShareKeys(it, index)) misfits.push(...this.compare(it.value, index.value, '[key]'))
      }
    }
    return misfits
  }

  /** An undeclared key is dropped, unless the argument is `@strict`. */
  private fitStrict({ shape: a }: Member, { shape: b, constraints }: Member): Misfit[] {
    const isStrict = this.direction === 'in' && constraints.some((it) => it.strict)
    if (!isStrict || a.kind !== 'object' || b.kind !== 'object' || b.open) return []
    const isDeclared = (name: string) =>
      b.properties.some((it) => it.name === name) || b.indexes?.some((it) => covers(it, name))
    const paths = a.properties.filter((it) => !isDeclared(it.name)).map((it) => pathTo(it.name))
    if ((a.open || a.indexes?.length) && !b.indexes?.length) paths.push('[key]')
    return paths.map((path) => ({ path, message: 'is no longer declared, and @strict refuses it' }))
  }
}

const absent: Shape = { kind: 'undefined' }
const booleans: Member[] = [true, false].map((value) => ({
  shape: { kind: 'literal', value },
  constraints: [],
}))
const names: Partial<Record<Shape['kind'], string>> = {
  null: 'null',
  unknown: 'any value',
  object: 'an object',
  array: 'an array',
  date: 'a Date',
  url: 'a URL',
  bytes: 'a Uint8Array',
}

const here = (message: string): Misfit[] => [{ path: '', message }]
const has = (members: Member[], kind: string) => members.some((it) => it.shape.kind === kind)
const pathTo = (name: string) => (/^[A-Za-z_$][\w$]*$/.test(name) ? `.${name}` : `[${quote(name)}]`)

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

function mayShareKeys(a: IndexSignature, b: IndexSignature): boolean {
  const [x, y] = [a, b].map(({ key }) => (key.kind === 'string' ? key.template : 'number'))
  return !x || !y || x === y
}

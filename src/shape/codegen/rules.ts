import { acceptEntries, printSize } from '../file-rules.js'
import type { Member } from '../members.js'
import type { Constraints, Shape } from '../shape.js'
import { constraintMessage, templateMessage } from './messages.js'
import type { Module } from './module.js'
import { access, literal, quote } from './source.js'

/** A condition that a value must meet, and the `Failure` when it does not. */
export interface Rule {
  name: string
  holds: string
  failure: string
}

const formatNames = {
  email: 'an email address',
  uuid: 'a UUID',
  uri: 'a URI',
  date: 'a date such as 2030-01-31',
  'date-time': 'a date and time such as 2030-01-31T12:00:00Z',
  ipv4: 'an IPv4 address',
  ipv6: 'an IPv6 address',
  time: 'a time such as 12:00:00Z',
  duration: 'a duration such as P1DT12H',
  hostname: 'a host name',
  byte: 'base64 text',
  int32: 'a 32-bit integer',
  int64: 'a 64-bit integer',
}

const count = (n: unknown, noun: string) => `${n} ${noun}${n === 1 ? '' : 's'}`

/** A regular expression means nothing to the person who fills in a form. */
const patternMessage = 'is not in the expected format'

export function rule(name: string, holds: string, message: string): Rule {
  return { name, holds, failure: `broken('${name}', ${quote(message)})` }
}

/** Lists a member's rules on the expression `value`. Containers apply `uniqueItems` and `strict`. */
export function rulesOf(module: Module, member: Member, value: string): Rule[] {
  const { shape, constraints } = member
  const rules = constraints.flatMap((all, group) =>
    (Object.keys(all) as (keyof Constraints)[]).flatMap((keyword) => {
      // On a `Date`, a format changes the wire form and is not a rule.
      if (all[keyword] === false || shape.kind === 'date') return []
      const parts = ruleParts(module, keyword, all, value)
      if (!parts) return []
      const [holds, message] = parts
      return rule(keyword, holds, constraintMessage(member, group, keyword) ?? message)
    }),
  )
  if (shape.kind === 'string' && shape.template) {
    const holds = `${module.pattern(shape.template)}.test(${value})`
    rules.push(rule('pattern', holds, templateMessage(member) ?? patternMessage))
  }
  // Patterns go last, so that a length limit also bounds the time that they take.
  const isPattern = (candidate: Rule) => Number(candidate.name === 'pattern')
  return rules.sort((a, b) => isPattern(a) - isPattern(b))
}

function ruleParts(
  module: Module,
  keyword: keyof Constraints,
  all: Constraints,
  value: string,
): [holds: string, message: string] | undefined {
  const n = Number(all[keyword])
  switch (keyword) {
    case 'minimum':
      return [`${value} >= ${n}`, `must be at least ${n}`]
    case 'maximum':
      return [`${value} <= ${n}`, `must be at most ${n}`]
    case 'exclusiveMinimum':
      return [`${value} > ${n}`, `must be more than ${n}`]
    case 'exclusiveMaximum':
      return [`${value} < ${n}`, `must be less than ${n}`]
    case 'multipleOf':
      return [`isMultipleOf(${value}, ${n})`, `must be a multiple of ${n}`]
    case 'integer':
      return [`isWhole(${value})`, 'must be a whole number']
    case 'minLength':
      return [
        `(${value}.length >= ${2 * n} || countCharacters(${value}) >= ${n})`,
        `must have at least ${count(n, 'character')}`,
      ]
    case 'maxLength':
      return [
        `(${value}.length <= ${n} || countCharacters(${value}) <= ${n})`,
        `must have at most ${count(n, 'character')}`,
      ]
    case 'pattern':
      return [`${module.pattern(all.pattern!)}.test(${value})`, patternMessage]
    case 'format':
      return [`${access('formats', all.format!)}(${value})`, `must be ${formatNames[all.format!]}`]
    case 'minItems':
      return [`${value}.length >= ${n}`, `must have at least ${count(n, 'item')}`]
    case 'maxItems':
      return [`${value}.length <= ${n}`, `must have at most ${count(n, 'item')}`]
    case 'minProperties':
      return [`countProperties(${value}) >= ${n}`, `must have at least ${count(n, 'key')}`]
    case 'maxProperties':
      return [`countProperties(${value}) <= ${n}`, `must have at most ${count(n, 'key')}`]
    case 'maxSize':
      return [`${value}.size <= ${all.maxSize}`, `must be at most ${printSize(all.maxSize!)}`]
    case 'accept': {
      const entries = acceptEntries(all.accept!)
      const holds = `isAccepted(${value}, [${entries.map(quote).join(', ')}])`
      const names = entries.map((entry) => entry.replace('/*', ''))
      return [holds, `must be a file of type ${alternatives.format(names)}`]
    }
    default:
      return undefined
  }
}

const alternatives = new Intl.ListFormat('en-GB', { type: 'disjunction' })

export function has({ constraints }: Member, keyword: 'strict' | 'uniqueItems'): boolean {
  return constraints.some((group) => group[keyword])
}

/** Whether a member is a `Date` with `@format date`. */
export function isDay({ shape, constraints }: Member): boolean {
  return shape.kind === 'date' && constraints.some(({ format }) => format === 'date')
}

export function mayBeUndefined(module: Module, shape: Shape): boolean {
  const kinds = module.members(shape).map((member) => member.shape.kind)
  return kinds.includes('undefined') || kinds.includes('unknown')
}

/** The test for a member that travels as itself, so that no copy is needed. */
export function primitiveTest({ shape }: Member, value: string): string | undefined {
  switch (shape.kind) {
    case 'null':
    case 'undefined':
      return `${value} === ${shape.kind}`
    case 'boolean':
    case 'number':
    case 'string':
      return `typeof ${value} === '${shape.kind}'`
    case 'literal':
      return typeof shape.value === 'bigint' ? undefined : `${value} === ${literal(shape.value)}`
    default:
      return undefined
  }
}

const nouns: Record<string, string> = {
  array: 'an array',
  tuple: 'an array',
  object: 'an object',
  set: 'a set (an array)',
  map: 'a map (an array of [key, value] pairs)',
  bytes: 'bytes (base64)',
  url: 'a URL',
  date: 'a date (ISO 8601, with a time and a zone)',
  bigint: 'a bigint (decimal text)',
  null: 'null',
}

/** Describes what the members accept, as a string literal that completes "must be …". */
export function expected(members: Member[]): string {
  const describe = (member: Member) => {
    const { shape } = member
    if (isDay(member)) return formatNames.date
    if (shape.kind === 'custom') return `a valid ${shape.codec}`
    if (shape.kind !== 'literal') return nouns[shape.kind] ?? `a ${shape.kind}`
    return typeof shape.value === 'string' ? JSON.stringify(shape.value) : String(shape.value)
  }
  const all = [
    ...new Set(members.filter((member) => member.shape.kind !== 'undefined').map(describe)),
  ]
  if (all.length > 12) all.splice(10, Infinity, `one of ${all.length - 10} others`)
  const last = all.pop() ?? 'left out'
  return quote(all.length > 0 ? `${all.join(', ')} or ${last}` : last)
}

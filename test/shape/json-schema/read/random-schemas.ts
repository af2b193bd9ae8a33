// Seeded generators of JSON Schemas, and of values near them. Names and values come from small pools,
// so that the parts of a schema often speak of the same key or value.
import fc from 'fast-check'

export const dialects = ['draft-07', '2019-09', '2020-12', 'openapi-3.0'] as const
export type Dialect = (typeof dialects)[number]

const names = ['a', 'b', 'x-a', 'kind']
const otherNames = ['c', 'x-b', 'B', '1']
const strings = ['', 'a', 'b', 'ab', 'abc', '😀', 'a@b.test', '2030-01-31', '10.0.0.1', 'AA==']
const numbers = [-1, 0, 1, 1.5, 2, 3, 6, 2 ** 31]
const scalars = [...strings, ...numbers, true, false, null]
const listable = [
  'a',
  'b',
  'ab',
  'a@b.test',
  0,
  1,
  1.5,
  2,
  true,
  false,
  null,
  [1],
  [],
  { a: 1 },
  {},
]
const types = ['string', 'number', 'integer', 'boolean', 'object', 'array']

export class Dice {
  private readonly rolls: Iterator<number>

  constructor(seed: number) {
    const sample = fc.sample(fc.noBias(fc.nat(0x7fffffff)), { seed, numRuns: 4099 })
    this.rolls = (function* () {
      // Each lap is offset, so that the sequence does not repeat.
      for (let lap = 0; ; lap++) {
        for (const [index, roll] of sample.entries()) yield roll ^ sample[(index + lap + 1) % 4099]
      }
    })()
  }

  below = (limit: number): number => this.rolls.next().value % limit
  chance = (percent: number) => this.below(100) < percent
  pick = <T>(options: readonly T[]): T => options[this.below(options.length)]
  some = <T>(options: readonly T[], percent: number) => options.filter(() => this.chance(percent))
  times = <T>(count: number, make: () => T) => Array.from({ length: count }, make)
}

/** Returns a root schema `Root`, and the definitions `A` and `B` that it may refer to. */
export function randomSchemas(dice: Dice, dialect: Dialect, prefix: string): Record<string, any> {
  const { below, chance, pick, some, times } = dice
  const isOpenApi = dialect === 'openapi-3.0'
  const hasUnevaluated = dialect === '2019-09' || dialect === '2020-12'
  const maybe = (percent: number, make: () => object) => (chance(percent) ? make() : {})

  /** `inPlace` are the definitions that can be referred to here without an endless loop. */
  function schema(depth: number, inPlace: string[], type?: string): any {
    if (chance(4)) return isOpenApi ? {} : pick([true, false, {}])
    if (inPlace.length > 0 && chance(12)) {
      return { $ref: prefix + pick(inPlace), ...maybe(25, () => keywords(type ?? pick(types), 0)) }
    }
    if (type !== 'object' && type !== 'array' && chance(12)) return listed()

    const own = type ?? pick(depth > 0 ? [...types, 'object', 'object', 'array'] : types)
    const result: any = keywords(own, depth)
    // A member of a combinator often leaves its type to its parent.
    if (type ? chance(30) : chance(98)) result.type = own
    if (result.type && chance(10)) {
      if (isOpenApi) result.nullable = true
      else result.type = [...new Set([own, pick(['null', 'null', ...types])])]
    }
    if (depth > 0 && chance(30)) {
      const members = times(1 + below(3), () => schema(depth - 1, inPlace, own))
      result[pick(['allOf', 'allOf', 'anyOf', 'anyOf', 'oneOf'])] = members
    } else if (depth > 0 && !type && chance(15)) {
      const members = times(2 + below(2), () => schema(depth - 1, inPlace))
      return { [pick(['allOf', 'anyOf', 'anyOf', 'oneOf', 'oneOf'])]: members }
    }
    return result
  }

  function listed() {
    if (!isOpenApi && chance(35)) return { const: pick(listable) }
    const values = [...new Set(times(1 + below(3), () => pick(listable)))]
    return { enum: values, ...maybe(20, () => keywords(pick(['string', 'number']), 0)) }
  }

  function keywords(type: string, depth: number): object {
    const child = () => (depth > 0 ? schema(depth - 1, ['A', 'B', 'Root']) : leaf())
    if (type === 'string') return stringKeywords()
    if (type === 'array') return arrayKeywords(child)
    if (type === 'object') return objectKeywords(child)
    return type === 'boolean' ? {} : numberKeywords()
  }

  const leaf = () => (chance(25) ? listed() : { type: pick(types.slice(0, 4)) })

  const stringKeywords = () => ({
    ...maybe(25, () => ({ minLength: below(3) })),
    ...maybe(25, () => ({ maxLength: below(4) })),
    ...maybe(15, () => ({ pattern: pick(['^a', 'b$', '^[a-c]+$', '\\d', '^.$']) })),
    ...maybe(12, () => ({ format: pick(['email', 'date', 'ipv4', 'byte', 'binary', 'password']) })),
    ...maybe(3, () => ({ contentEncoding: 'base64' })),
  })

  function numberKeywords() {
    const bound = (inclusive: string, exclusive: string) => {
      const limit = pick(numbers)
      if (chance(60)) return { [inclusive]: limit }
      return isOpenApi ? { [inclusive]: limit, [exclusive]: chance(80) } : { [exclusive]: limit }
    }
    return {
      ...maybe(30, () => bound('minimum', 'exclusiveMinimum')),
      ...maybe(30, () => bound('maximum', 'exclusiveMaximum')),
      ...maybe(15, () => ({ multipleOf: pick([0.5, 2, 3]) })),
      ...maybe(6, () => ({ format: pick(['float', 'double']) })),
    }
  }

  function arrayKeywords(child: () => any) {
    const [leading, rest] =
      dialect === '2020-12' ? ['prefixItems', 'items'] : ['items', 'additionalItems']
    const orFalse = () => (chance(50) ? false : child())
    const tuple = () => ({
      [leading]: times(1 + below(2), child),
      ...maybe(45, () => ({ [rest]: orFalse() })),
    })
    return {
      ...(!isOpenApi && chance(40) ? tuple() : maybe(65, () => ({ items: child() }))),
      ...maybe(hasUnevaluated ? 25 : 0, () => ({ unevaluatedItems: orFalse() })),
      ...maybe(20, () => ({ minItems: below(3) })),
      ...maybe(20, () => ({ maxItems: below(4) })),
      ...maybe(10, () => ({ uniqueItems: true })),
    }
  }

  function objectKeywords(child: () => any) {
    const mapOf = (keys: string[]) => Object.fromEntries(keys.map((key) => [key, child()]))
    const orBoolean = () => (chance(75) ? chance(15) : child())
    const patterns = ['^x-', '^x-', '^x-a', 'b$', '^[a-z]$', '.*']
    const keyRules = [{ enum: ['a', 'b', 'c'] }, { maxLength: 1 }, { pattern: '^[a-z]+$' }, false]
    return {
      ...maybe(75, () => ({ properties: mapOf(some(names, 40)) })),
      ...maybe(45, () => ({ required: [...new Set([pick(names), ...some(names, 10)])] })),
      ...maybe(25, () => ({ additionalProperties: orBoolean() })),
      ...maybe(hasUnevaluated ? 22 : 0, () => ({ unevaluatedProperties: orBoolean() })),
      ...maybe(isOpenApi ? 0 : 15, () => ({ patternProperties: mapOf([pick(patterns)]) })),
      ...maybe(isOpenApi ? 0 : 8, () => ({ propertyNames: pick(keyRules) })),
      ...maybe(7, () => ({ minProperties: below(3) })),
      ...maybe(7, () => ({ maxProperties: below(3) })),
    }
  }

  return { Root: schema(2 + below(2), ['A', 'B']), A: schema(1, ['B']), B: schema(1, []) }
}

/** Returns a value that follows the outline of `Root`, and breaks a rule of it now and then. */
export function valueNear(dice: Dice, schemas: Record<string, any>): unknown {
  const { below, chance, pick, some, times } = dice

  function flatten(schema: any): any[] {
    if (typeof schema !== 'object') return []
    const branches = [schema.anyOf, schema.oneOf].flatMap((list) =>
      list ? [pick(list), ...some(list, 25)] : [],
    )
    const target = schema.$ref ? [schemas[schema.$ref.split('/').at(-1)]] : []
    return [schema, ...[...target, ...(schema.allOf ?? []), ...branches].flatMap(flatten)]
  }

  function near(candidates: any[], depth: number): unknown {
    const parts = [...new Set(candidates.flatMap(flatten))]
    const all = (keyword: string) => parts.flatMap((part) => part[keyword] ?? [])
    if (depth > 4 || chance(6)) return pick([...scalars, [], {}])
    const listed = parts.flatMap((part) => ('const' in part ? [part.const] : (part.enum ?? [])))
    if (listed.length > 0) return pick(listed)

    const implied = all('properties').length > 0 ? ['object'] : types
    const type = pick(all('type').length > 0 ? all('type') : implied)
    if (type === 'array') {
      let index = 0
      const at = (part: any) => {
        const leading = part.prefixItems ?? (Array.isArray(part.items) ? part.items : [])
        const rest = Array.isArray(part.items) ? part.additionalItems : part.items
        return leading[index - 1] ?? rest ?? part.unevaluatedItems ?? []
      }
      return times(below(4), () => (index++, near(parts.flatMap(at), depth + 1)))
    }
    if (type === 'object') {
      const declared = all('properties').flatMap(Object.keys)
      const keys = [
        ...all('required'),
        ...some(declared, 55),
        ...some([...names, ...otherNames], 8),
      ]
      const under = (key: string) => (part: any) => {
        const patterns = Object.entries(part.patternProperties ?? {})
        const matched = patterns.find(([pattern]) => new RegExp(pattern).test(key))?.[1]
        const other = part.additionalProperties ?? part.unevaluatedProperties
        return part.properties?.[key] ?? matched ?? other ?? []
      }
      const kept = some(keys, 95)
      return Object.fromEntries(
        kept.map((key) => [key, near(parts.flatMap(under(key)), depth + 1)]),
      )
    }
    if (type === 'string') return pick(strings)
    if (type === 'boolean') return chance(50)
    return type === 'null' ? null : pick(numbers)
  }
  return near([schemas.Root], 0)
}

import type { Constraints, Shape } from '../../shape/shape.js'

type Rule = [name: keyof Constraints, value: Constraints[keyof Constraints]]

/** The first of `wanted` that a value of `shape`, which keeps `given`, might break. */
export function unmetRule(
  shape: Shape,
  given: Constraints[],
  wanted: Constraints[],
): string | undefined {
  const known = [...given, ...implied(shape)]
  const rules = wanted.flatMap((it) => Object.entries(it) as Rule[])
  const [name, value] = rules.find((rule) => !holds(rule, known, shape)) ?? []
  return name && (value === true ? `@${name}` : `@${name} ${value}`)
}

/** What a shape guarantees without saying so. */
function implied(shape: Shape): Constraints[] {
  if (shape.kind === 'tuple') {
    const minItems = shape.items.filter((it) => !it.optional).length + (shape.trailing?.length ?? 0)
    return [{ minItems, maxItems: shape.rest ? undefined : shape.items.length }]
  }
  if (shape.kind !== 'literal') return [{ minLength: 0, minItems: 0 }]
  if (typeof shape.value === 'string') {
    const { length } = [...shape.value]
    return [{ minLength: length, maxLength: length }]
  }
  const value = Number(shape.value)
  return [{ minimum: value, maximum: value, multipleOf: value, integer: Number.isInteger(value) }]
}

function holds([name, value]: Rule, known: Constraints[], shape: Shape): boolean {
  // Whether undeclared keys matter is for the comparison of objects to say.
  if (value === undefined || value === false || name === 'strict') return true
  const limit = value as number
  const isWhole = known.some((it) => it.integer || Number.isInteger(it.multipleOf))
  const some = (key: keyof Constraints, test: (it: number) => boolean) =>
    known.some((it) => typeof it[key] === 'number' && test(it[key]))
  const atLeast = (it: number) => it >= limit
  const atMost = (it: number) => it <= limit
  switch (name) {
    case 'minimum':
      return (
        some(name, atLeast) ||
        some('exclusiveMinimum', (it) => atLeast(isWhole ? Math.floor(it) + 1 : it))
      )
    case 'maximum':
      return (
        some(name, atMost) ||
        some('exclusiveMaximum', (it) => atMost(isWhole ? Math.ceil(it) - 1 : it))
      )
    case 'exclusiveMinimum':
      return some(name, atLeast) || some('minimum', (it) => it > limit)
    case 'exclusiveMaximum':
      return some(name, atMost) || some('maximum', (it) => it < limit)
    case 'minLength':
    case 'minItems':
      return some(name, atLeast)
    case 'maxLength':
    case 'maxItems':
      return some(name, atMost)
    case 'integer':
      return isWhole
    case 'multipleOf':
      return (
        (isWhole && limit === 1) ||
        some(name, (it) => Number.isInteger(+(it / limit).toPrecision(15)))
      )
    default:
      if (name === 'pattern' && shape.kind === 'literal')
        return new RegExp(`${value}`, 'u').test(`${shape.value}`)
      return known.some((it) => it[name] === value)
  }
}

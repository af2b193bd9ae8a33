import { acceptsAllOf } from '../../shape/file-rules.js'
import { meetsConstraints } from '../../shape/json-schema/meets-constraints.js'
import type { Constraints, Property, Shape } from '../../shape/shape.js'

type Rule = [name: keyof Constraints, value: Constraints[keyof Constraints]]

/** Returns the first `wanted` constraint that a value of `shape`, which meets `given`, might break. */
export function unmetRule(
  shape: Shape,
  given: Constraints[],
  wanted: Constraints[],
): string | undefined {
  const known = [...given, ...given.flatMap(impliedByFormat), ...implied(shape)]
  const rules = wanted.flatMap((constraints) => Object.entries(constraints) as Rule[])
  const [name, value] = rules.find((rule) => !holds(rule, known, shape)) ?? []
  return name && (value === true ? `@${name}` : `@${name} ${value}`)
}

function impliedByFormat({ format }: Constraints): Constraints[] {
  if (format === 'int64') return [{ integer: true }]
  if (format !== 'int32') return []
  return [{ integer: true, minimum: -(2 ** 31), maximum: 2 ** 31 - 1, format: 'int64' }]
}

/** Returns the constraints that a shape meets by its nature, such as the length of a tuple. */
function implied(shape: Shape): Constraints[] {
  if (shape.kind === 'tuple') {
    const minItems =
      shape.items.filter((item) => !item.optional).length + (shape.trailing?.length ?? 0)
    return [{ minItems, maxItems: shape.rest ? undefined : shape.items.length }]
  }
  if (shape.kind === 'object') {
    const minProperties = shape.properties.filter(isAlwaysPresent).length
    const hasOtherKeys = shape.open || shape.indexes?.length
    return [{ minProperties, maxProperties: hasOtherKeys ? undefined : shape.properties.length }]
  }
  if (shape.kind !== 'literal') return [{ minLength: 0, minItems: 0 }]
  if (typeof shape.value === 'string') {
    const { length } = [...shape.value]
    return [{ minLength: length, maxLength: length }]
  }
  const value = Number(shape.value)
  return [{ minimum: value, maximum: value, multipleOf: value, integer: Number.isInteger(value) }]
}

/** Errs towards false: a named type or a union might include `undefined`. */
function isAlwaysPresent({ shape, optional }: Property): boolean {
  return !optional && !['ref', 'union', 'undefined', 'unknown'].includes(shape.kind)
}

/** Whether the `known` constraints prove a rule. */
function holds([name, value]: Rule, known: Constraints[], shape: Shape): boolean {
  // Whether undeclared keys matter is for the comparison of objects to say.
  if (value === undefined || value === false || name === 'strict') return true
  if (name === 'message') return true
  const limit = value as number
  const isWhole = known.some(
    (constraints) => constraints.integer || Number.isInteger(constraints.multipleOf),
  )
  const some = (key: keyof Constraints, test: (bound: number) => boolean) =>
    known.some((constraints) => typeof constraints[key] === 'number' && test(constraints[key]))
  const atLeast = (bound: number) => bound >= limit
  const atMost = (bound: number) => bound <= limit
  switch (name) {
    case 'minimum':
      return (
        some(name, atLeast) ||
        some('exclusiveMinimum', (bound) => atLeast(isWhole ? Math.floor(bound) + 1 : bound))
      )
    case 'maximum':
      return (
        some(name, atMost) ||
        some('exclusiveMaximum', (bound) => atMost(isWhole ? Math.ceil(bound) - 1 : bound))
      )
    case 'exclusiveMinimum':
      return some(name, atLeast) || some('minimum', (bound) => bound > limit)
    case 'exclusiveMaximum':
      return some(name, atMost) || some('maximum', (bound) => bound < limit)
    case 'minLength':
    case 'minItems':
    case 'minProperties':
      return some(name, atLeast)
    case 'maxLength':
    case 'maxItems':
    case 'maxProperties':
    case 'maxSize':
      return some(name, atMost)
    case 'accept':
      return known.some(({ accept }) => accept && acceptsAllOf(value as string, accept))
    case 'integer':
      return isWhole
    case 'multipleOf':
      return (
        (isWhole && limit === 1) ||
        some(name, (step) => Number.isInteger(+(step / limit).toPrecision(15)))
      )
    default: {
      const literal = shape.kind === 'literal' ? shape.value : undefined
      if (typeof literal === 'string' || typeof literal === 'number') {
        return meetsConstraints(literal, { [name]: value })
      }
      // An integer within the range of an `int32` has that format and `int64` too.
      const fitsInt32 =
        isWhole &&
        some('minimum', (min) => min >= -(2 ** 31)) &&
        some('maximum', (max) => max < 2 ** 31)
      if (fitsInt32 && (value === 'int32' || value === 'int64')) return true
      return known.some((constraints) => constraints[name] === value)
    }
  }
}

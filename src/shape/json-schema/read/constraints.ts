// Reads bounds, lengths, patterns and formats. `schemas` all apply to one value, so the tightest wins.
import {
  documentedFormats,
  formatKinds,
  formats,
  type Annotations,
  type Constraints,
  type Shape,
} from '../../shape.js'
import type { Node, Warn } from '../node.js'
import { base64Pattern } from '../print.js'
import { findKeyword } from './keywords.js'
import { readPattern } from './patterns.js'

/** Formats that allow every value of their type. */
const harmlessFormats = ['password', 'binary', 'float', 'double']

const oppositeBounds = [
  ['minimum', 'maximum'],
  ['minLength', 'maxLength'],
  ['minItems', 'maxItems'],
  ['minProperties', 'maxProperties'],
] as const

/** Adds constraints to a shape. Bounds that no value meets make it `never`: as tags, they would not build. */
export function withConstraints(shape: Shape, constraints: Constraints = {}): Shape {
  const { minimum = -Infinity, exclusiveMinimum = -Infinity } = constraints
  const { maximum = Infinity, exclusiveMaximum = Infinity } = constraints
  const isImpossible =
    oppositeBounds.some(
      ([min, max]) => (constraints[min] ?? -Infinity) > (constraints[max] ?? Infinity),
    ) ||
    exclusiveMinimum >= Math.min(maximum, exclusiveMaximum) ||
    exclusiveMaximum <= minimum
  if (isImpossible) return { kind: 'never' }
  return Object.keys(constraints).length > 0 ? { ...shape, constraints } : shape
}

export function readNumberRules(schemas: Node[], isInteger: boolean, warn: Warn): Annotations {
  const readBounds = (inclusive: string, exclusive: string) => {
    // In OpenAPI 3.0, the exclusive keyword is a switch on the inclusive one.
    const switched = schemas.filter((schema) => schema.at(exclusive).value === true)
    const plain = schemas.filter((schema) => !switched.includes(schema))
    const stated = findKeyword(schemas, exclusive).filter(({ value }) => typeof value !== 'boolean')
    return {
      ...tightest(inclusive, findKeyword(plain, inclusive)),
      ...tightest(exclusive, [...stated, ...findKeyword(switched, inclusive)]),
    }
  }
  const step = firstOnly(findKeyword(schemas, 'multipleOf'), warn)
  if (step && toNumber(step) <= 0) step.fail('This must be greater than 0.')
  const format = readFormat(schemas, 'number', warn)
  const constraints: Constraints = {
    ...((isInteger || format.constraints) && { integer: true }),
    ...readBounds('minimum', 'exclusiveMinimum'),
    ...readBounds('maximum', 'exclusiveMaximum'),
    ...(step && { multipleOf: toNumber(step) }),
  }
  if (format.constraints?.format === 'int32') {
    constraints.minimum = Math.max(constraints.minimum ?? -Infinity, -(2 ** 31))
    constraints.maximum = Math.min(constraints.maximum ?? Infinity, 2 ** 31 - 1)
  }
  return { constraints, docs: format.docs }
}

export function readStringRules(schemas: Node[], warn: Warn): Annotations {
  const node = firstOnly(findKeyword(schemas, 'pattern'), warn)
  const pattern = node && readPattern(node.text ?? node.fail('This must be a string.'), node, warn)
  const format = readFormat(schemas, 'string', warn)
  // Base64 is spelt as a pattern, which every validator of our own documents can check.
  const isBase64 =
    format.constraints?.format === 'byte' && (pattern ?? base64Pattern) === base64Pattern
  const constraints = {
    ...readSizes(schemas, 'minLength', 'maxLength'),
    ...(isBase64
      ? { pattern: base64Pattern }
      : { ...(pattern && { pattern }), ...format.constraints }),
  }
  return { constraints, docs: format.docs }
}

/** Reads keywords that count something, such as `minLength` or `maxItems`. */
export function readSizes(schemas: Node[], ...keywords: (keyof Constraints)[]): Constraints {
  const constraints: Constraints = {}
  for (const keyword of keywords) {
    const sizes = findKeyword(schemas, keyword)
    for (const size of sizes) {
      const isCount = Number.isInteger(size.value) && (size.value as number) >= 0
      if (!isCount) size.fail('This must be a whole number, 0 or more.')
    }
    Object.assign(constraints, tightest(keyword, sizes))
  }
  return constraints
}

/** A format that shrpc checks becomes a constraint. Another standard one is only documented. */
function readFormat(schemas: Node[], kind: 'string' | 'number', warn: Warn): Annotations {
  const node = firstOnly(findKeyword(schemas, 'format'), warn)
  if (!node) return {}
  const format = formats.find((name) => name === node.value)
  if (format) {
    if (format === 'int64' && kind === 'number') {
      warn(node, 'An int64 is read as a number, which is exact only up to 2^53.')
    }
    return formatKinds(format).includes(kind) ? { constraints: { format } } : {}
  }
  const name = `${node.value}`
  if (!documentedFormats.includes(name)) {
    warn(node, `The format ${name} is not kept.`)
    return {}
  }
  if (!harmlessFormats.includes(name)) warn(node, `The format ${name} is not checked.`)
  return { docs: { format: name } }
}

function toNumber(node: Node): number {
  return Number.isFinite(node.value) ? (node.value as number) : node.fail('This must be a number.')
}

function tightest(keyword: string, bounds: Node[]): Constraints {
  if (bounds.length === 0) return {}
  const pick = /min/i.test(keyword) ? Math.max : Math.min
  return { [keyword]: pick(...bounds.map(toNumber)) }
}

/** A type carries one tag of each name, so only the first of several values is kept. */
function firstOnly(nodes: Node[], warn: Warn): Node | undefined {
  const [first] = nodes
  for (const node of nodes) {
    if (node.value !== first!.value) warn(node, `A second ${node.key} for one value is not kept.`)
  }
  return first
}

import { isDeepStrictEqual } from 'node:util'
import type { Constraints, Shape } from '../../shape.js'
import {
  all,
  arrayConstraints,
  keywordsOf,
  numberConstraints,
  stringConstraints,
} from './keywords.js'
import { unionOf } from '../inspect.js'
import { isRecord, type Node } from '../node.js'
import { readObject, type Reading } from './object.js'

const types = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null']

/** Reads schemas that all apply to one value, and that leave no choice open. */
export function readValue(nodes: Node[], reading: Reading): Shape {
  if (nodes.some((it) => it.value === false)) return { kind: 'never' }
  for (const not of all(nodes, 'not')) {
    if (not.value === true || isDeepStrictEqual(not.value, {})) return { kind: 'never' }
    reading.warn(not, 'The keyword not is not kept.')
  }
  const stated = statedTypes(nodes)
  const values = listedValues(nodes)
  if (values) {
    const allowed = values.filter((it) => fits(it, stated))
    for (const node of nodes) warnOfMistyped(node, reading)
    return unionOf(allowed.map((it) => readListed(it, nodes, reading)))
  }
  // Strictly, `properties` with no `type` allows a string too. No author means that.
  const implied = Object.entries(keywordsOf)
    .filter(([, keys]) => keys.some((key) => all(nodes, key).length > 0))
    .map(([type]) => type)
  if (implied.length === 0 && all(nodes, 'format').length > 0) {
    implied.push(
      /^(int\d+|float|double)$/.test(`${all(nodes, 'format')[0]!.value}`) ? 'number' : 'string',
    )
  }
  if (!stated && implied.length === 0) return { kind: 'unknown' }
  if (stated?.has('number')) stated.delete('integer')
  return unionOf([...(stated ?? implied)].map((type) => readType(type, nodes, reading)))
}

function statedTypes(nodes: Node[]): Set<string> | undefined {
  const lists = all(nodes, 'type').map((node) => {
    const names = (Array.isArray(node.value) ? node.items() : [node]).map((it) =>
      types.includes(`${it.value}`) ? `${it.value}` : it.fail(`Use one of: ${types.join(', ')}.`),
    )
    if (names.includes('number')) names.push('integer')
    return node.parent!.at('nullable').value === true ? [...names, 'null'] : names
  })
  return lists[0] && new Set(lists[0].filter((it) => lists.every((list) => list.includes(it))))
}

function listedValues(nodes: Node[]): unknown[] | undefined {
  const [first, ...others] = [
    ...all(nodes, 'const').map((it) => [it.value]),
    ...all(nodes, 'enum').map((list) => list.items().map((it) => it.value)),
  ]
  return first?.filter((value) =>
    others.every((list) => list.some((it) => isDeepStrictEqual(it, value))),
  )
}

function fits(value: unknown, stated?: Set<string>): boolean {
  return !stated || typesOf(value).some((type) => stated.has(type))
}

/** A list that contradicts the `type` beside it is a slip, such as a YAML `01234` with no quotes. */
function warnOfMistyped(node: Node, { warn }: Reading): void {
  const stated = statedTypes([node])
  for (const it of [...all([node], 'const'), ...node.at('enum').items()]) {
    if (!fits(it.value, stated)) warn(it, 'This value is not kept: it is not of the stated type.')
  }
}

function typesOf(value: unknown): string[] {
  if (value === null) return ['null']
  if (Number.isInteger(value)) return ['integer']
  return [Array.isArray(value) ? 'array' : typeof value]
}

/** A listed value that breaks a bound beside the list is not allowed after all. */
function readListed(value: unknown, nodes: Node[], { warn }: Reading): Shape {
  let isAllowed = true
  if (typeof value === 'string') {
    const { minLength = 0, maxLength = Infinity, pattern = '' } = stringConstraints(nodes, warn)
    const { length } = [...value]
    isAllowed = length >= minLength && length <= maxLength && new RegExp(pattern, 'u').test(value)
  } else if (typeof value === 'number') {
    const it = numberConstraints(nodes, false, warn)
    isAllowed =
      value >= (it.minimum ?? value) &&
      value <= (it.maximum ?? value) &&
      value > (it.exclusiveMinimum ?? -Infinity) &&
      value < (it.exclusiveMaximum ?? Infinity) &&
      (!it.multipleOf || Number.isInteger(+(value / it.multipleOf).toPrecision(15)))
  } else if (value && typeof value === 'object') {
    const keys = keywordsOf[Array.isArray(value) ? 'array' : 'object']
    for (const it of keys.flatMap((key) => all(nodes, key))) {
      warn(it, `The keyword ${it.key} is not applied to the listed values.`)
    }
  }
  return isAllowed ? exactly(value) : { kind: 'never' }
}

function exactly(value: unknown): Shape {
  if (value === null) return { kind: 'null' }
  if (Array.isArray(value)) {
    return { kind: 'tuple', items: value.map((it) => ({ shape: exactly(it) })) }
  }
  if (!isRecord(value)) return { kind: 'literal', value: value as string }
  const properties = Object.entries(value).map(([name, it]) => ({ name, shape: exactly(it) }))
  return { kind: 'object', properties, constraints: { strict: true } }
}

function readType(type: string, nodes: Node[], reading: Reading): Shape {
  switch (type) {
    case 'string':
      if (all(nodes, 'format').some((it) => it.value === 'binary')) return { kind: 'blob' }
      return constrain({ kind: 'string' }, stringConstraints(nodes, reading.warn))
    case 'number':
    case 'integer':
      return constrain(
        { kind: 'number' },
        numberConstraints(nodes, type !== 'number', reading.warn),
      )
    case 'array':
      return readArray(nodes, reading)
    case 'object':
      return readObject(nodes, reading)
    default:
      return { kind: type as 'boolean' | 'null' }
  }
}

function readArray(nodes: Node[], { read }: Reading): Shape {
  const layouts = nodes.map((node) =>
    Array.isArray(node.at('items').value)
      ? { fixed: node.at('items').items(), rest: all([node], 'additionalItems') }
      : { fixed: node.at('prefixItems').items(), rest: all([node], 'items') },
  )
  const stated = layouts.flatMap((it) => it.rest)
  const rest = read(stated.length > 0 ? stated : all(nodes, 'unevaluatedItems'))
  const constraints = arrayConstraints(nodes)
  const { minItems = 0, maxItems = Infinity } = constraints
  const length = Math.min(maxItems, Math.max(0, ...layouts.map((it) => it.fixed.length)))
  if (length === 0) return constrain({ kind: 'array', items: rest }, constraints)

  const items = Array.from({ length }, (_, index) => ({
    shape: read(layouts.flatMap((it) => it.fixed[index] ?? it.rest)),
    ...(index >= minItems && { optional: true }),
  }))
  const isOpen = rest.kind !== 'never' && maxItems > length
  if (minItems <= length) delete constraints.minItems
  if (!isOpen) delete constraints.maxItems
  return constrain({ kind: 'tuple', items, ...(isOpen && { rest }) }, constraints)
}

function constrain(shape: Shape, constraints: Constraints): Shape {
  return Object.keys(constraints).length > 0 ? { ...shape, constraints } : shape
}

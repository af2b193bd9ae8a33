import fc from 'fast-check'
import type { Definitions, Shape } from '../../src/shape/shape.js'

const ref = (name: string): Shape => ({ kind: 'ref', name })

/** What the refs in random shapes name. */
export const definitions: Definitions = {
  Tree: {
    kind: 'object',
    properties: [
      { name: 'label', shape: { kind: 'string' } },
      { name: 'children', shape: { kind: 'array', items: ref('Tree') } },
    ],
  },
  Chain: {
    kind: 'object',
    properties: [
      { name: 'at', shape: { kind: 'date' } },
      { name: 'next', shape: ref('Chain'), optional: true },
    ],
  },
}

/** Few, so that the members of a union overlap, and awkward, so that they need quoting. */
const keys = fc.constantFrom('a', 'b', 'c', 'length', 'constructor', "it's", 'x"\\y', '0')
const literals = fc.constantFrom<string | number | boolean>('a', 'b', '', '"\n', 0, -1.5, true)

const constrained: Shape[] = [
  { kind: 'number', constraints: { integer: true, minimum: 1, maximum: 9 } },
  { kind: 'string', constraints: { minLength: 1, maxLength: 3 } },
  { kind: 'string', constraints: { format: 'uuid' } },
]

export interface Options {
  /** Only what JSON has of its own: no dates, maps, `undefined` or NaN. Default: false. */
  jsonOnly?: boolean
}

export function shapes({ jsonOnly }: Options = {}): fc.Arbitrary<Shape> {
  const plain = ['string', 'number', 'boolean', 'null', 'unknown'] as const
  const rich = ['date', 'bigint', 'url', 'bytes', 'undefined'] as const
  const leaf = fc.oneof(
    {
      weight: 5,
      arbitrary: fc.constantFrom(...plain, ...(jsonOnly ? [] : rich)).map((kind) => ({ kind })),
    },
    literals.map((value) => ({ kind: 'literal', value })),
    fc.constantFrom(...constrained, ref('Tree'), ref(jsonOnly ? 'Tree' : 'Chain')),
  ) as fc.Arbitrary<Shape>

  const around = (inner: fc.Arbitrary<Shape>) => {
    const property = fc.record({ name: keys, shape: inner, optional: fc.boolean() })
    const properties = fc.uniqueArray(property, { selector: (field) => field.name, maxLength: 3 })
    const object = properties.map((properties) => ({ kind: 'object', properties }))
    const tagged = (properties, value) => ({
      kind: 'object',
      properties: [{ name: 'type', shape: { kind: 'literal', value } }, ...properties],
    })
    const union = (members) => ({ kind: 'union', members })
    const several = { minLength: 2, maxLength: 3 }
    const tuple = fc
      .tuple(
        fc.array(inner, { maxLength: 3 }),
        fc.nat(3),
        fc.option(inner, { nil: undefined, freq: 2 }),
      )
      .map(([items, required, rest]) => ({
        kind: 'tuple',
        items: items.map((shape, index) => ({ shape, optional: index >= required })),
        ...(rest && { rest }),
      }))
    const collections = [
      inner.map((items) => ({ kind: 'set', items })),
      fc.tuple(inner, inner).map(([key, value]) => ({ kind: 'map', key, value })),
    ]
    return fc.oneof(
      { weight: 2, arbitrary: leaf },
      { weight: 3, arbitrary: object },
      inner.map((items) => ({ kind: 'array', items })),
      inner.map((value) => ({
        kind: 'object',
        properties: [],
        indexes: [{ key: { kind: 'string' }, value }],
      })),
      tuple,
      fc.array(inner, several).map(union),
      fc.array(object, several).map(union),
      fc.array(properties, several).map((all) => union(all.map(tagged))),
      ...(jsonOnly ? [] : collections),
    ) as fc.Arbitrary<Shape>
  }
  return around(around(around(leaf)))
}

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.constantFrom(
    '2030-01-31T12:00:00.000Z',
    '12',
    'NaN',
    'https://example.com/',
    '\ud800"\\',
    'AA==',
  ),
)
const recordKeys = fc.oneof(keys, text)

/** Values of a shape that `shapes` gave. They have no undeclared keys, so they arrive unchanged. */
export function valuesOf(shape: Shape, options: Options = {}, depth = 0): fc.Arbitrary<unknown> {
  const inner = (child: Shape) => valuesOf(child, options, depth + 1)
  const list = (items: Shape) =>
    depth > 5 ? fc.constant([]) : fc.array(inner(items), { maxLength: 3 })
  const { minimum, maximum, minLength, maxLength, format } = shape.constraints ?? {}
  switch (shape.kind) {
    case 'null':
      return fc.constant(null)
    case 'undefined':
      return fc.constant(undefined)
    case 'literal':
      return fc.constant(shape.value)
    case 'boolean':
      return fc.boolean()
    case 'number': {
      if (shape.constraints) return fc.integer({ min: minimum, max: maximum })
      const finite = fc.oneof(fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true }))
      const rare = options.jsonOnly ? [] : [fc.constantFrom(NaN, Infinity, -Infinity)]
      // JSON prints -0 as 0.
      return fc.oneof({ weight: 8, arbitrary: finite.map((number) => number + 0) }, ...rare)
    }
    case 'string':
      if (format) return fc.uuid()
      return shape.constraints ? fc.string({ unit: 'binary', minLength, maxLength }) : text
    case 'bigint':
      return fc.bigInt()
    case 'date':
      return fc.date({
        noInvalidDate: true,
        ...(depth % 2 === 0 && { min: new Date(0), max: new Date(4e12) }),
      })
    case 'url':
      return fc.nat().map((id) => new URL(`https://example.com/${id}?q="`))
    case 'bytes':
      return fc.uint8Array({ maxLength: 5 })
    case 'unknown': {
      const json: Shape[] = [{ kind: 'string' }, { kind: 'number' }, { kind: 'null' }, ref('Tree')]
      const rich: Shape[] = [{ kind: 'set', items: { kind: 'bigint' } }, ref('Chain')]
      return inner({ kind: 'union', members: options.jsonOnly ? json : [...json, ...rich] })
    }
    case 'ref':
      return inner(definitions[shape.name]!)
    case 'union':
      return fc.oneof(...shape.members.map((member) => valuesOf(member, options, depth)))
    case 'array':
      return list(shape.items)
    case 'set':
      return list(shape.items).map((items) => new Set(items))
    case 'map':
      return fc
        .array(fc.tuple(inner(shape.key), inner(shape.value)), { maxLength: 2 })
        .map((entries) => new Map(entries))
    case 'tuple': {
      const least = shape.items.filter((item) => !item.optional).length
      const items = fc.tuple(...shape.items.map((item) => inner(item.shape)))
      return fc
        .tuple(items, shape.rest ? list(shape.rest) : fc.constant([]), fc.nat(5))
        .map(([items, rest, more]) => [...items, ...rest].slice(0, least + more))
    }
    case 'object': {
      const [index] = shape.indexes ?? []
      if (index)
        return fc.dictionary(recordKeys, inner(index.value), { maxKeys: 3, noNullPrototype: true })
      const present = shape.properties.filter((field) => !field.optional || depth <= 5)
      const requiredKeys = present.filter((field) => !field.optional).map((field) => field.name)
      const fields = Object.fromEntries(present.map((field) => [field.name, inner(field.shape)]))
      const isKept = ([key, value]) => value !== undefined || requiredKeys.includes(key)
      return fc
        .record(fields, { requiredKeys, noNullPrototype: true })
        .map((record) => Object.fromEntries(Object.entries(record).filter(isKept)))
    }
    default:
      throw new TypeError(`No random values for the kind ${shape.kind}`)
  }
}

import type { Constraints, Definitions, Docs, Shape } from '../shape.js'
import { constraintsFor, includesUndefined } from './inspect.js'
import { membersOf } from '../members.js'
import { createNamer } from './names.js'
import { printFileRules } from './print-file-rules.js'
import { keyPattern, printPropertyNames } from './print-key-rules.js'

export type Schema = Record<string, unknown>
export type Draft = '2020-12' | 'draft-07'

export interface PrintOptions {
  draft: Draft
  /** Where the document keeps named schemas: `#/$defs/`. */
  prefix: string
  /** The schemas also describe replies, where an `undefined` array item is `null`. Default: false. */
  describesReplies?: boolean
}

type Of<Kind> = Extract<Shape, { kind: Kind }>

export const base64Pattern = '^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$'

const primitiveKinds = ['string', 'number', 'bigint', 'boolean', 'null', 'literal']
const binary = { type: 'string', format: 'binary', contentMediaType: 'application/octet-stream' }
const leafSchemas: Partial<Record<Shape['kind'], Schema>> = {
  unknown: {},
  never: { not: {} },
  undefined: { not: {} },
  null: { type: 'null' },
  boolean: { type: 'boolean' },
  number: { type: 'number' },
  bigint: { type: 'string', pattern: '^-?\\d+$' },
  date: { type: 'string', format: 'date-time' },
  url: { type: 'string', format: 'uri' },
  bytes: { type: 'string', contentEncoding: 'base64', pattern: base64Pattern },
  file: binary,
  blob: binary,
}

/** Prints shapes as the JSON that they are on the wire, and collects the named types they use. */
export class SchemaPrinter {
  private readonly names = new Map<string, string>()
  private readonly pending: [name: string, shape: Shape][] = []
  private readonly uniqueName: (wanted: string) => string

  constructor(
    private readonly definitions: Definitions,
    private readonly options: PrintOptions,
  ) {
    this.uniqueName = createNamer(Object.keys(definitions))
  }

  print(shape: Shape): Schema {
    const replacement = shape.docs?.schema
    if (replacement === undefined) return this.annotate(this.constrained(shape), shape.docs)
    let schema = replacement
    if (typeof replacement === 'boolean') schema = replacement ? {} : { not: {} }
    return { ...this.annotate({}, shape.docs), ...(schema as Schema) }
  }

  /** Adds a named schema of the document's own, and refers to it. */
  define(wanted: string, shape: Shape): Schema {
    return this.refer(`own ${wanted}`, () => this.uniqueName(wanted), shape)
  }

  /** Prints every named schema that was referred to, sorted by name. Call it last. */
  namedSchemas(): Record<string, Schema> {
    const printed: [string, Schema][] = []
    for (const [name, shape] of this.pending) printed.push([name, this.print(shape)])
    return Object.fromEntries(printed.sort(([a], [b]) => (a < b ? -1 : 1)))
  }

  private refer(key: string, name: () => string, shape: Shape): Schema {
    if (!this.names.has(key)) {
      this.names.set(key, name())
      this.pending.push([this.names.get(key)!, shape])
    }
    return { $ref: this.options.prefix + this.names.get(key) }
  }

  /** Prints a shape with its constraints, and without its docs. */
  private constrained(shape: Shape): Schema {
    if (shape.kind === 'ref') return this.reference(shape)
    if (shape.kind === 'union') return this.union(shape)
    const schema = this.unconstrained(shape)
    const { integer, strict: _, ...keywords } = constraintsFor(shape, shape.constraints)
    if (shape.kind === 'bigint' || (shape.kind === 'literal' && typeof shape.value === 'bigint')) {
      // JSON Schema cannot bound a number that is written as a string.
      const { format, ...bounds } = keywords
      const texts = Object.entries(bounds).map((entry) => entry.join(' '))
      if (format) schema.format = format
      if (texts.length > 0) schema.$comment = `As an integer: ${texts.join(', ')}`
      return schema
    }
    if (shape.kind === 'file' || shape.kind === 'blob')
      return { ...schema, ...printFileRules(keywords) }
    // `@format date` on a `Date` replaces `date-time`.
    if (shape.kind === 'date') return { ...schema, ...keywords }
    const clashes = Object.keys(keywords).some((key) => key in schema)
    const hasIntegerFormat = schema.type === 'number' && keywords.format !== undefined
    if (integer || hasIntegerFormat) schema.type = 'integer'
    return clashes
      ? { ...schema, allOf: [{ type: schema.type, ...keywords }] }
      : { ...schema, ...keywords }
  }

  private unconstrained(shape: Shape): Schema {
    switch (shape.kind) {
      case 'string':
        return shape.template ? { type: 'string', pattern: shape.template } : { type: 'string' }
      case 'literal': {
        const value = typeof shape.value === 'bigint' ? `${shape.value}` : shape.value
        // Some generators overlook a `const` of `false`, `0` or `''`.
        return { type: typeof value, ...(value ? { const: value } : { enum: [value] }) }
      }
      case 'array':
        return { type: 'array', items: this.item(shape.items) }
      case 'set': {
        // A set may hold two objects that look alike.
        const isUnique = membersOf(shape.items, this.definitions).every((member) =>
          primitiveKinds.includes(member.shape.kind),
        )
        return {
          type: 'array',
          items: this.item(shape.items),
          ...(isUnique && { uniqueItems: true }),
        }
      }
      case 'map': {
        const items = [{ shape: shape.key }, { shape: shape.value }]
        return { type: 'array', items: this.tuple({ kind: 'tuple', items }) }
      }
      case 'tuple':
        return this.tuple(shape)
      case 'object':
        return this.object(shape)
      case 'intersection':
        return { allOf: shape.members.map((member) => this.print(member)) }
      case 'custom':
        return this.print(shape.wire)
      default:
        return { ...leafSchemas[shape.kind] }
    }
  }

  /** Prints an item of an array. In a reply, JSON turns an `undefined` item into `null`. */
  private item(shape: Shape): Schema {
    if (!this.options.describesReplies) return this.print(shape)
    const kinds = membersOf(shape, this.definitions).map((member) => member.shape.kind)
    if (!kinds.includes('undefined') || kinds.includes('null')) return this.print(shape)
    return this.print({ kind: 'union', members: [shape, { kind: 'null' }] })
  }

  private reference(shape: Of<'ref'>): Schema {
    const { name } = shape
    const constraints = constraintsFor(shape, shape.constraints)
    const target = this.definitions[name]!
    // OpenAPI and AsyncAPI allow only these characters in a component's name.
    const safe = name.replace(/[^\w.-]+/g, '_')
    const schema = () =>
      this.refer(name, () => (safe === name ? name : this.uniqueName(safe)), target)
    if (Object.keys(constraints).length === 0) return schema()

    const [only, other] = membersOf(target, this.definitions)
    const type = only?.shape.kind
    if (!other && (type === 'string' || type === 'number' || type === 'array')) {
      const bare = { kind: type, items: { kind: 'unknown' }, constraints } as Shape
      const { items: _, ...keywords } = this.constrained(bare)
      return this.addKeywords(schema(), keywords)
    }
    // `additionalProperties` cannot see through `$ref`, so this needs a schema of its own.
    const key = `${name} ${JSON.stringify(constraints)}`
    const suffix = Object.keys(constraints).join('_')
    return this.refer(
      key,
      () => this.uniqueName(`${safe}_${suffix}`),
      addConstraints(target, constraints),
    )
  }

  /** Prints `anyOf`, or the shorter forms that generators read better: `enum`, and a nullable type. */
  private union(shape: Of<'union'>): Schema {
    const members = shape.members
      .filter((member) => member.kind !== 'undefined' && member.kind !== 'never')
      .map((member) => this.print(addConstraints(member, shape.constraints)))
    const values = members.filter(isSingleValue)
    const options = [
      ...members.filter((member) => !isSingleValue(member)),
      ...(values.length > 1 ? [toEnum(values)] : values),
    ]
    const [first, second] = options
    if (!first || !second) return first ?? { not: {} }
    const isNullable = options.length === 2 && second.type === 'null' && isSingleValue(second)
    const isPlain =
      typeof first.type === 'string' &&
      !['const', 'enum', 'allOf', '$ref'].some((keyword) => keyword in first)
    return isNullable && isPlain ? { ...first, type: [first.type, 'null'] } : { anyOf: options }
  }

  private tuple({ items, rest, trailing = [] }: Of<'tuple'>): Schema {
    const [fixedKey, restKey] =
      this.options.draft === 'draft-07' ? ['items', 'additionalItems'] : ['prefixItems', 'items']
    const schema: Schema = { type: 'array' }
    if (items.length > 0) schema[fixedKey] = items.map((item) => this.item(item.shape))
    if (rest) {
      const tail: Shape = trailing.length ? { kind: 'union', members: [rest, ...trailing] } : rest
      schema[items.length > 0 ? restKey : 'items'] = this.item(tail)
    }
    const least = items.findLastIndex((item) => !item.optional) + 1 + trailing.length
    if (least > 0) schema.minItems = least
    if (!rest) schema.maxItems = items.length
    if (trailing.length) schema.$comment = 'JSON Schema cannot fix the types of the last items.'
    return schema
  }

  private object(shape: Of<'object'>): Schema {
    const shown = shape.properties.filter((property) => !property.shape.docs?.hidden)
    const required = shown.filter(
      (property) => !property.optional && !includesUndefined(property.shape, this.definitions),
    )
    const schema: Schema = { type: 'object' }
    if (shown.length > 0) {
      schema.properties = Object.fromEntries(
        shown.map((property) => [property.name, this.print(property.shape)]),
      )
    }
    if (required.length > 0) schema.required = required.map((property) => property.name)
    if (shape.open) schema.additionalProperties = true
    else if (shape.constraints?.strict) schema.additionalProperties = false
    const { indexes = [] } = shape
    const names = shown.map((property) => property.name)
    const propertyNames = printPropertyNames(names, indexes, this.definitions)
    if (propertyNames) schema.propertyNames = propertyNames
    for (const index of indexes) {
      const { value } = index
      const pattern = keyPattern(index)
      if (!pattern) schema.additionalProperties = this.print(value)
      else Object.assign((schema.patternProperties ??= {}), { [pattern]: this.print(value) })
    }
    return schema
  }

  private annotate(schema: Schema, docs: Docs = {}): Schema {
    const { hidden: _hidden, schema: _schema, title, description, ...notes } = docs
    const defined = (all: Schema) =>
      Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined))
    const lead = defined({ title, description })
    return { ...lead, ...this.addKeywords(schema, { ...lead, ...defined(notes) }) }
  }

  /** Draft-07 ignores the siblings of `$ref`, so there the reference moves into an `allOf`. */
  private addKeywords(schema: Schema, more: Schema): Schema {
    const hides = this.options.draft === 'draft-07' && '$ref' in schema && Object.keys(more).length
    return { ...(hides ? { allOf: [schema] } : schema), ...more }
  }
}

/** Whether a schema is one literal or `null`, with no other keyword. */
function isSingleValue(schema: Schema): boolean {
  const keywords = Object.keys(schema).join()
  if (keywords === 'type,enum') return (schema.enum as unknown[]).length === 1
  return keywords === (schema.type === 'null' ? 'type' : 'type,const')
}

function toEnum(singleValues: Schema[]): Schema {
  const types = [...new Set(singleValues.map((schema) => schema.type))]
  const values = [...new Set(singleValues.flatMap((schema) => schema.enum ?? schema.const ?? null))]
  const isOneType = types.filter((type) => type !== 'null').length === 1
  if (!isOneType) return { enum: values }
  return { type: types.length > 1 ? types : types[0], enum: values }
}

/** Adds constraints to a shape. Where it has one of the same name, both apply. */
function addConstraints(shape: Shape, outer?: Constraints): Shape {
  const added = Object.entries(constraintsFor(shape, outer))
  if (added.length === 0) return shape
  const own: Record<string, unknown> = shape.constraints ? { ...shape.constraints } : {}
  const constraints = Object.fromEntries(added)
  return added.some(([key, value]) => key in own && own[key] !== value)
    ? { kind: 'intersection', members: [shape, { ...shape, docs: undefined, constraints }] }
    : { ...shape, constraints: { ...own, ...constraints } }
}

const dialects = {
  '2020-12': { $schema: 'https://json-schema.org/draft/2020-12/schema', key: '$defs' },
  'draft-07': { $schema: 'http://json-schema.org/draft-07/schema#', key: 'definitions' },
}

/** Prints a whole JSON Schema document. A named root type is printed in place. */
export function printSchema(root: Shape, definitions: Definitions, draft: Draft = '2020-12') {
  const { $schema, key } = dialects[draft]
  const printer = new SchemaPrinter(definitions, { draft, prefix: `#/${key}/` })
  const isNamed = root.kind === 'ref' && !root.constraints && !root.docs
  const body = printer.print(isNamed ? definitions[root.name]! : root)
  const named = printer.namedSchemas()
  return {
    $schema,
    ...(isNamed && { title: root.name }),
    ...(draft === 'draft-07' && '$ref' in body ? { allOf: [body] } : body),
    ...(Object.keys(named).length > 0 && { [key]: named }),
  } as Schema
}

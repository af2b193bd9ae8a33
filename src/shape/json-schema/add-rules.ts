// Adds the rules of a library's JSON Schema to the shape of the same value, for documents. The shape
// keeps the structure, because only it knows how a `Date`, a `bigint` or a file travels.
import { isDeepStrictEqual } from 'node:util'
import { constraintKinds, fittingConstraints, membersOf } from '../members.js'
import { documentedFormats, formats } from '../shape.js'
import type { Constraints, Definitions, Docs, Shape } from '../shape.js'
import type { Schema } from './print.js'

const docKeywords = ['title', 'description', 'default', 'examples', 'deprecated']
/** The keywords that mean the same in `Constraints`. */
const plainKeywords = Object.keys(constraintKinds).filter((keyword) => keyword !== 'format')

const asSchema = (value: unknown): Schema =>
  typeof value === 'object' && value ? (value as Schema) : {}
const asList = (value: unknown): Schema[] => (Array.isArray(value) ? value.map(asSchema) : [])
const propertyOf = (schema: Schema, name: string) => asSchema(asSchema(schema.properties)[name])

function pick(schema: Schema, keywords: string[]): Schema {
  return Object.fromEntries(Object.entries(schema).filter(([key]) => keywords.includes(key)))
}

function constraintsOf(schema: Schema): Constraints {
  const constraints: Schema = pick(schema, plainKeywords)
  if (formats.includes(schema.format as never)) constraints.format = schema.format
  if (schema.type === 'integer') constraints.integer = true
  if (schema.additionalProperties === false) constraints.strict = true
  return constraints
}

function withConstraints(shape: Shape, schema: Schema): Shape {
  const added = fittingConstraints(constraintsOf(schema), shape)
  if (!added) return shape
  if (added.pattern && shape.constraints?.pattern) {
    return { kind: 'union', members: [shape], constraints: added }
  }
  return { ...shape, constraints: { ...shape.constraints, ...added } }
}

function withDocs(shape: Shape, schema: Schema): Shape {
  const docs: Docs = pick(schema, docKeywords)
  if (documentedFormats.includes(schema.format as string)) docs.format = schema.format as string
  return Object.keys(docs).length > 0 ? { ...shape, docs: { ...docs, ...shape.docs } } : shape
}

/** Returns `root` with the rules of `document`. A named type that gains rules is added to `definitions`. */
export function addRules(root: Shape, document: Schema, definitions: Definitions): Shape {
  /** For each schema, the names of the types that it has been added to. This ends a recursion. */
  const copies = new Map<Schema, Map<string, string>>()

  function resolve(schema: Schema): Schema {
    if (typeof schema.$ref !== 'string') return schema
    const keys = schema.$ref.split('/').slice(1)
    const unescape = (key: string) => key.replaceAll('~1', '/').replaceAll('~0', '~')
    return keys.reduce((parent, key) => asSchema(parent[unescape(key)]), document)
  }

  /** Whether a member of a union could be the one that `option` describes. */
  function matches(shape: Shape, option: Schema): boolean {
    const schema = resolve(option)
    const listed = 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined)
    const types = [schema.type].flat().map((type) => (type === 'integer' ? 'number' : type))
    return membersOf(shape, definitions).some(({ shape: member }) => {
      if (member.kind === 'literal') return listed?.includes(member.value) ?? true
      if (!types.includes(member.kind === 'tuple' ? 'array' : member.kind)) return false
      if (member.kind !== 'object') return true
      const names = member.properties.map((property) => property.name)
      const required = (schema.required ?? []) as string[]
      return (
        required.every((name) => names.includes(name)) &&
        member.properties.every(({ name, shape: property, optional }) => {
          if (!optional && !Object.hasOwn(asSchema(schema.properties), name)) return false
          return property.kind !== 'literal' || matches(property, propertyOf(schema, name))
        })
      )
    })
  }

  function optionsOf(schema: Schema): Schema[] {
    const options = asList(schema.anyOf ?? schema.oneOf)
    return options.flatMap((option) => {
      const nested = optionsOf(option)
      return nested.length > 0 ? nested : [option]
    })
  }

  function visitNamed(name: string, schema: Schema): string {
    const names = copies.get(schema) ?? new Map<string, string>()
    copies.set(schema, names)
    if (names.has(name)) return names.get(name)!
    let copy = `${name}Input`
    for (let number = 2; Object.hasOwn(definitions, copy); number++) copy = `${name}Input${number}`
    names.set(name, copy)
    definitions[copy] = definitions[name]!
    const shape = visit(definitions[name]!, schema)
    // Many functions may share a schema, and a type without rules needs no copy.
    const isSame = (other: string) => other !== copy && isDeepStrictEqual(definitions[other], shape)
    const existing = [name, `${name}Input`].find(isSame)
    if (existing) {
      delete definitions[copy]
      names.set(name, existing)
    } else definitions[copy] = shape
    return existing ?? copy
  }

  function visitParts(shape: Shape, schema: Schema): Shape {
    switch (shape.kind) {
      case 'array':
        return { ...shape, items: visit(shape.items, asSchema(schema.items)) }
      case 'tuple': {
        const schemas = asList(schema.prefixItems)
        const items = shape.items.map((item, index) => ({
          ...item,
          shape: visit(item.shape, schemas[index] ?? {}),
        }))
        const rest = shape.rest && visit(shape.rest, asSchema(schema.items))
        return { ...shape, items, ...(rest && { rest }) }
      }
      case 'object': {
        const properties = shape.properties.map((property) => ({
          ...property,
          shape: visit(property.shape, propertyOf(schema, property.name)),
        }))
        const indexes = shape.indexes?.map(({ key, value }) => ({
          key,
          value: visit(value, asSchema(schema.additionalProperties)),
        }))
        return { ...shape, properties, ...(indexes && { indexes }) }
      }
      case 'unknown': {
        // The input of a coercion is `unknown`, and only the schema says what is meant.
        const { $schema: _dialect, ...own } = schema
        const standsAlone = !JSON.stringify(own).includes('"$ref"')
        return standsAlone ? { ...shape, docs: { ...shape.docs, schema: own } } : shape
      }
      default:
        return shape
    }
  }

  function visitValue(shape: Shape, schema: Schema): Shape {
    if (shape.kind === 'union') {
      const { title: _title, description: _text, default: _default, ...rules } = schema
      return { ...shape, members: shape.members.map((member) => visitValue(member, rules)) }
    }
    const options = shape.kind === 'unknown' ? [] : optionsOf(schema)
    const isUnion = membersOf(shape, definitions).length > 1
    if (options.length > 0 && !isUnion) {
      // Where several options fit one type, a value need not follow the rules of any given one.
      const fitting = options.filter((option) => matches(shape, option))
      return fitting.length === 1 ? visit(shape, fitting[0]!) : shape
    }
    if (shape.kind === 'ref') return { ...shape, name: visitNamed(shape.name, schema) }
    const withOwnRules = withConstraints(visitParts(shape, schema), schema)
    return shape.kind === 'unknown'
      ? withOwnRules
      : asList(schema.allOf).reduce(visit, withOwnRules)
  }

  function visit(shape: Shape, schema: Schema): Shape {
    if (Object.keys(schema).length === 0) return shape
    return withDocs(visitValue(shape, resolve(schema)), schema)
  }

  return visit(root, document)
}

import { isDeepStrictEqual } from 'node:util'
import type { Annotations, Shape } from '../../shape.js'
import { unionOf } from '../inspect.js'
import { meetsConstraints } from '../meets-constraints.js'
import { isRecord, type Node, type Warn } from '../node.js'
import { readArray } from './array.js'
import { readNumberRules, readStringRules, withConstraints } from './constraints.js'
import type { ReadContext } from './context.js'
import { declaredDialect } from './dialect.js'
import { listedValues } from './enums.js'
import { findKeyword, isNullable, keywordsByType } from './keywords.js'
import { emptyObject, readObject } from './object.js'

const types = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null']
const never: Shape = { kind: 'never' }

/** Reads schemas that all apply to one value, once every `oneOf` and `anyOf` has been split. */
export function readValue(schemas: Node[], context: ReadContext): Shape {
  const { warn } = context
  if (schemas.some((schema) => schema.value === false)) return never
  for (const not of findKeyword(schemas, 'not')) {
    if (not.value === true || isDeepStrictEqual(not.value, {})) return never
    warn(not, 'The keyword not is not kept.')
  }
  // Swagger 2.0 has a type for uploads and downloads.
  if (schemas.some((schema) => schema.at('type').value === 'file')) return { kind: 'blob' }

  const stated = statedTypes(schemas)
  const values = listedValues(schemas)
  if (values) {
    for (const schema of schemas) warnOfMistypedValues(schema, warn)
    const allowed = values.filter((value) => hasType(value, stated))
    return unionOf(allowed.map((value) => readListedValue(value, schemas, warn)))
  }
  if (stated?.has('number')) stated.delete('integer')
  const allowedTypes = stated ?? impliedTypes(schemas, warn)
  if (!allowedTypes) return { kind: 'unknown' }
  return unionOf([...allowedTypes].map((type) => readType(type, schemas, context)))
}

/** Returns the types that every `type` keyword allows, or nothing if there is no such keyword. */
function statedTypes(schemas: Node[]): Set<string> | undefined {
  const [first, ...others] = findKeyword(schemas, 'type').map((keyword) => {
    const nodes = Array.isArray(keyword.value) ? keyword.items() : [keyword]
    const names = nodes.map((node) => {
      const name = `${node.value}`
      return types.includes(name) ? name : node.fail(`Use one of: ${types.join(', ')}.`)
    })
    if (names.includes('number')) names.push('integer')
    if (isNullable(keyword.parent!)) names.push('null')
    return names
  })
  return first && new Set(first.filter((type) => others.every((names) => names.includes(type))))
}

/**
 * Returns the types that a schema with no `type` has keywords for. Strictly, `properties` alone allows
 * a string too, which no author means. A file that names its draft is told of the difference.
 */
function impliedTypes(schemas: Node[], warn: Warn): string[] | undefined {
  const implied = Object.entries(keywordsByType)
    .filter(([, keywords]) => keywords.some((keyword) => findKeyword(schemas, keyword).length > 0))
    .map(([type]) => type)
  const [format] = findKeyword(schemas, 'format')
  if (implied.length === 0 && format) {
    implied.push(/^(u?int\d+|float|double)$/.test(`${format.value}`) ? 'number' : 'string')
  }
  if (implied.length === 0) return undefined
  const schema = schemas.at(-1)!
  if (declaredDialect(schema)) {
    const list = implied.join(' or ')
    warn(schema, `This has no type, and is read as ${list}: values of other types are refused.`)
  }
  return implied
}

function hasType(value: unknown, stated?: Set<string>): boolean {
  if (!stated) return true
  if (value === null) return stated.has('null')
  if (Number.isInteger(value)) return stated.has('integer')
  return stated.has(Array.isArray(value) ? 'array' : typeof value)
}

/** A value that contradicts the `type` beside it is a slip, such as a YAML `01234` with no quotes. */
function warnOfMistypedValues(schema: Node, warn: Warn): void {
  const stated = statedTypes([schema])
  for (const node of [...findKeyword([schema], 'const'), ...schema.at('enum').items()]) {
    if (hasType(node.value, stated)) continue
    warn(node, 'This value is not kept: it is not of the stated type.')
  }
}

/** Reads one value of an `enum` or `const`. It is `never` if it breaks a constraint beside the list. */
function readListedValue(value: unknown, schemas: Node[], warn: Warn): Shape {
  if (typeof value === 'string' || typeof value === 'number') {
    const { constraints = {} } =
      typeof value === 'string'
        ? readStringRules(schemas, warn)
        : readNumberRules(schemas, false, warn)
    if (!meetsConstraints(value, constraints)) return never
  } else if (value && typeof value === 'object') {
    const keywords = keywordsByType[Array.isArray(value) ? 'array' : 'object']
    for (const node of keywords.flatMap((keyword) => findKeyword(schemas, keyword))) {
      warn(node, `The keyword ${node.key} is not applied to the listed values.`)
    }
  }
  return exactShape(value)
}

/** Returns the shape that only this JSON value has. */
function exactShape(value: unknown): Shape {
  if (value === null) return { kind: 'null' }
  if (Array.isArray(value)) {
    return { kind: 'tuple', items: value.map((item) => ({ shape: exactShape(item) })) }
  }
  if (!isRecord(value)) return { kind: 'literal', value: value as string }
  const properties = Object.keys(value).map((name) => ({ name, shape: exactShape(value[name]) }))
  if (properties.length === 0) return { ...emptyObject }
  return { kind: 'object', properties, constraints: { strict: true } }
}

function readType(type: string, schemas: Node[], context: ReadContext): Shape {
  switch (type) {
    case 'string':
      if (schemas.some((schema) => context.fileSchemas.has(schema))) return { kind: 'blob' }
      return annotate({ kind: 'string' }, readStringRules(schemas, context.warn))
    case 'number':
    case 'integer':
      return annotate({ kind: 'number' }, readNumberRules(schemas, type !== 'number', context.warn))
    case 'array':
      return readArray(schemas, context)
    case 'object':
      return readObject(schemas, context)
    default:
      return { kind: type as 'boolean' | 'null' }
  }
}

function annotate(shape: Shape, { constraints, docs }: Annotations): Shape {
  return withConstraints(docs ? { ...shape, docs } : shape, constraints)
}

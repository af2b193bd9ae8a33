import type { IndexSignature, Property, Shape } from '../../shape.js'
import { fingerprint, unionOf } from '../inspect.js'
import type { Node, Warn } from '../node.js'
import { keyPattern } from '../print-key-rules.js'
import { readSizes, withConstraints } from './constraints.js'
import type { ReadContext } from './context.js'
import { findKeyword } from './keywords.js'
import { ObjectKeys } from './object-keys.js'
import { matchesEveryKey, mayShareKeys, toKeyType } from './patterns.js'

/** An index signature, and the part of the document to name in a warning about it. */
interface Index extends IndexSignature {
  source: Node
}

/** An object that may have no keys. In TypeScript, `{}` would allow almost any value. */
export const emptyObject: Shape = {
  kind: 'object',
  properties: [],
  indexes: [{ key: { kind: 'string' }, value: { kind: 'never' } }],
}

/** Reads an object that fits all of `schemas`. */
export function readObject(schemas: Node[], context: ReadContext): Shape {
  const keys = new ObjectKeys(schemas, context)
  const required = new Set(schemas.flatMap(requiredNames))
  const declared = findKeyword(schemas, 'properties').flatMap((map) => map.entries())
  const names = new Set([...declared.map(({ key }) => key), ...required, ...(keys.listed ?? [])])
  const properties = [...names].map((name): Property => ({
    name,
    shape: keys.allows(name) ? context.read(keys.schemasForName(name)) : { kind: 'never' },
    ...(!required.has(name) && { optional: true }),
  }))

  const sizes = readSizes(schemas, 'minProperties', 'maxProperties')
  // Undeclared keys are dropped, unless the object declares nothing or a rule is about all its keys.
  const keepsOtherKeys =
    declared.length === 0 || Object.keys({ ...sizes, ...keys.constraints }).length > 0
  const { indexes, isClosed } = keys.listed
    ? { indexes: [], isClosed: true }
    : readIndexes(keys, keepsOtherKeys, schemas.at(-1)!, context)

  const shape: Shape = { kind: 'object', properties }
  if (indexes.length > 0) {
    shape.indexes = indexes.map((index) => widen(index, properties, indexes, context.warn))
  }
  if (isClosed && properties.length + indexes.length === 0)
    return withConstraints({ ...emptyObject }, sizes)
  return withConstraints(shape, { ...sizes, ...(isClosed && { strict: true }) })
}

function requiredNames(schema: Node): string[] {
  const list = schema.at('required')
  return typeof list.value === 'boolean' ? [] : list.items().map(({ value }) => `${value}`)
}

/** Reads the rules for undeclared keys. `isClosed` means that keys with no signature are refused. */
function readIndexes(keys: ObjectKeys, keepsOtherKeys: boolean, at: Node, context: ReadContext) {
  const { read, warn } = context
  const otherSchemas = keys.schemasForUndeclared()
  const otherValue = read(otherSchemas)
  const refusesOthers = otherValue.kind === 'never'
  const patternsByText = new Map(keys.patterns.map((pattern) => [pattern.schema.key, pattern]))
  const patterns = [...patternsByText.values()].filter(({ schema }) => !matchesEveryKey(schema.key))

  const indexes: Index[] = []
  const keyConstraints = { ...keys.constraints }
  /** What the signature for any string must allow. */
  const generalValues: Shape[] = []
  for (const pattern of patterns) {
    const { schema, source } = pattern
    const key = toKeyType(schema.key)
    const value = read(keys.schemasForUndeclared(pattern))
    if (key) {
      if (indexes.some((other) => mayShareKeys(other.key, key))) {
        warn(schema, 'A key that also matches another pattern is checked against only one of them.')
      }
      if (Object.keys(keys.constraints).length > 0) {
        warn(schema, 'The keyword propertyNames is not applied to the keys of this pattern.')
      }
      indexes.push({ key, value, source: schema })
      continue
    }
    generalValues.push(value)
    const isOnlyKindOfKey = patterns.length === 1 && refusesOthers && !keyConstraints.pattern
    if (isOnlyKindOfKey && source) keyConstraints.pattern = source
    else warn(schema, 'TypeScript cannot match keys by this pattern, so it is applied to any key.')
  }

  const hasRuleForOthers = otherSchemas.length > 0
  if (!refusesOthers && (hasRuleForOthers || (keepsOtherKeys && generalValues.length === 0))) {
    generalValues.push(otherValue)
  }
  if (generalValues.length > 0) {
    const key = withConstraints({ kind: 'string' }, keyConstraints)
    if (key.kind === 'never') return { indexes, isClosed: true }
    const source = otherSchemas[0] ?? patterns[0]?.schema ?? at
    indexes.push({ key, value: unionOf(generalValues), source })
  }
  return { indexes, isClosed: refusesOthers && generalValues.length === 0 }
}

/** In TypeScript, an index signature must also allow the value of each other member that it covers. */
function widen(index: Index, properties: Property[], indexes: Index[], warn: Warn): IndexSignature {
  const pattern = keyPattern(index)
  const covered = properties.filter(({ name }) => new RegExp(pattern ?? '').test(name))
  const isCovered = (other: Index) =>
    !pattern || (keyPattern(other) !== undefined && mayShareKeys(other.key, index.key))
  const narrower = indexes.filter(isCovered)
  const others = [...covered.map(({ shape }) => shape), ...narrower.map(({ value }) => value)]
  const withoutDocs = (shape: Shape): Shape => ({ ...shape, docs: undefined })
  const own = unionOf([withoutDocs(index.value)])
  const value = unionOf([own, ...others.map(withoutDocs)])
  if (fingerprint(value) !== fingerprint(own)) {
    const message = 'Other keys also accept the types of the declared ones, as TypeScript requires.'
    warn(index.source, message)
  }
  const absent: Shape[] = covered.some(({ optional }) => optional) ? [{ kind: 'undefined' }] : []
  return { key: index.key, value: unionOf([value, ...absent]) }
}

// The keywords of JSON Schema, sorted by what the reader does with them.
import type { Docs } from '../../shape.js'
import type { Node, Warn } from '../node.js'

const words = (text: string) => text.trim().split(/\s+/)

/** The keywords that say something about each type of value. */
export const keywordsByType = {
  object: words(`properties required additionalProperties patternProperties propertyNames
    unevaluatedProperties minProperties maxProperties`),
  array: words('items prefixItems additionalItems unevaluatedItems minItems maxItems uniqueItems'),
  string: words('minLength maxLength pattern contentEncoding'),
  number: words('minimum maximum exclusiveMinimum exclusiveMaximum multipleOf'),
}

/** The keywords that restrict a value directly. */
export const assertions = new Set([
  ...words('type enum const format not'),
  ...Object.values(keywordsByType).flat(),
])

export const combinators = ['allOf', 'anyOf', 'oneOf']
export const references = ['$ref', '$dynamicRef', '$recursiveRef']

const handled = new Set([
  ...assertions,
  ...combinators,
  ...words('$ref nullable discriminator $schema $id $anchor $defs definitions'),
  ...words('title description default example examples deprecated readOnly writeOnly'),
  // Annotations say nothing about which values are allowed.
  ...words(`$comment $vocabulary $dynamicAnchor $recursiveAnchor contentMediaType contentSchema
    externalDocs xml`),
])

/** Standard keywords that no type or tag can express. */
const unsupported = words(`if then else contains minContains maxContains dependencies
  dependentRequired dependentSchemas`)

/** A Swagger 2.0 parameter is its own schema, with these fields mixed in. */
const parameterFields = words('name in required collectionFormat allowEmptyValue')

export function isKeyword(key: string): boolean {
  return handled.has(key) || references.includes(key) || unsupported.includes(key)
}

/** Warns of each keyword of a schema that the types cannot keep. */
export function warnOfLostKeywords(schema: Node, warn: Warn): void {
  const isParameter = Boolean(schema.at('in').text && schema.at('name').text)
  for (const member of schema.entries()) {
    const { key, value } = member
    if (key.startsWith('x-') || (isParameter && parameterFields.includes(key))) continue
    if (key === 'required' && typeof value === 'boolean') {
      warn(member, 'This is not kept: required lists names, on the object that has them.')
    } else if ((key === 'anyOf' || key === 'oneOf') && member.items().length === 0) {
      warn(member, `An empty ${key} is not kept.`)
    } else if (!handled.has(key)) {
      const effect = references.includes(key) ? 'is read as a plain $ref' : 'is not kept'
      warn(member, `The keyword ${key} ${effect}.`)
    }
  }
}

/** Returns the value of a keyword, from each schema that has it. */
export function findKeyword(schemas: Node[], keyword: string): Node[] {
  return schemas.filter((schema) => schema.has(keyword)).map((schema) => schema.at(keyword))
}

/** Whether a schema has OpenAPI 3.0's `nullable`, or the extension that Swagger 2.0 tools use. */
export function isNullable(schema: Node): boolean {
  return schema.at('nullable').isTrue || schema.at('x-nullable').isTrue
}

/** Reads titles, descriptions and other annotations. The first schema that has one wins. */
export function readDocs(schemas: Node[]): Docs | undefined {
  const docs: Record<string, unknown> = {}
  for (const schema of schemas.toReversed()) {
    for (const key of ['title', 'description']) {
      if (schema.at(key).text) docs[key] = schema.at(key).text
    }
    for (const key of ['deprecated', 'readOnly', 'writeOnly']) {
      if (schema.at(key).isTrue) docs[key] = true
    }
    if (schema.has('default')) docs.default = schema.at('default').value
    if (schema.has('example')) docs.examples = [schema.at('example').value]
    if (Array.isArray(schema.at('examples').value)) docs.examples = schema.at('examples').value
  }
  return Object.keys(docs).length > 0 ? docs : undefined
}

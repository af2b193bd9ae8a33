import type { Node } from '../../shape/json-schema/node.js'
import { readDocs } from '../../shape/json-schema/read/keywords.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'
import type { Property, Shape } from '../../shape/shape.js'
import type { OpenApiVersion } from './openapi-versions.js'

/** The part of an endpoint's input for each value of `in`. */
const inputParts = { path: 'path', query: 'query', header: 'headers' }

/** Reads parameters into the `path`, `query` and `headers` of an endpoint's input. */
export function readParameters(
  parameters: Node[],
  { path, bodyHeader }: { path: string; bodyHeader: Property | undefined },
  version: OpenApiVersion,
  reader: SchemaReader,
): Property[] {
  for (const parameter of parameters) {
    const location = `${parameter.at('in').value}`
    if (Object.hasOwn(inputParts, location) || version.bodyLocations.includes(location)) continue
    reader.warn(parameter, `A ${location} parameter is not kept.`)
  }
  return Object.entries(inputParts).flatMap(([location, name]) => {
    const properties = parameters
      .filter((parameter) => parameter.at('in').value === location)
      .map((parameter) => readParameter(parameter, version, reader))
    if (location === 'path') properties.push(...undeclaredPlaceholders(path, properties))
    const hasContentType = properties.some((property) => /^content-type$/i.test(property.name))
    if (location === 'header' && bodyHeader && !hasContentType) properties.push(bodyHeader)
    if (properties.length === 0) return []
    const optional = properties.every((property) => property.optional)
    return { name, shape: { kind: 'object', properties }, optional }
  })
}

function undeclaredPlaceholders(path: string, declared: Property[]): Property[] {
  const sentPath = path.split('#')[0]!
  const names = new Set([...sentPath.matchAll(/\{([^}]+)\}/g)].map((match) => match[1]!))
  for (const { name } of declared) names.delete(name)
  return [...names].map((name) => ({ name, shape: { kind: 'string' } }))
}

function readParameter(parameter: Node, version: OpenApiVersion, reader: SchemaReader): Property {
  const name = parameter.at('name').text ?? parameter.fail('A parameter needs a name.')
  const shape = readParameterType(parameter, name, version, reader)
  return {
    name,
    shape: { ...shape, docs: { ...shape.docs, ...readDocs([parameter]) } },
    optional: !parameter.at('required').isTrue && parameter.at('in').value !== 'path',
  }
}

/** Types a parameter so that `endpoint()`, which has one style, sends what the document asks for. */
function readParameterType(
  parameter: Node,
  name: string,
  version: OpenApiVersion,
  reader: SchemaReader,
): Shape {
  const [content] = parameter.at('content').entries()
  if (content) {
    reader.warn(content, 'This parameter is typed as a string. Serialise it yourself.')
    return { kind: 'string' }
  }
  const { schema, joinedBy } = version.serialization(parameter)
  const hasSchema = schema.value !== undefined
  const shape: Shape = hasSchema ? reader.read([schema]) : { kind: 'unknown' }

  const style = parameter.at('style')
  if (style.text === 'deepObject' && shape.kind === 'object' && !shape.indexes) {
    if (shape.properties.some((property) => ['object', 'ref'].includes(property.shape.kind))) {
      reader.warn(style, 'The style deepObject is kept for one level only.')
    }
    const properties = shape.properties.map((property) => ({
      ...property,
      name: `${name}[${property.name}]`,
    }))
    return { ...shape, properties }
  }
  if (style.text && style.text !== 'form' && style.text !== 'simple') {
    reader.warn(style, `The style ${style.text} is not kept.`)
    return shape
  }

  const rules = hasSchema ? reader.requirements.of(schema) : []
  const types = [shape.kind, ...rules.flatMap((rule) => rule.at('type').value)]
  if (!joinedBy || !(types.includes('array') || types.includes('object'))) return shape
  const keyword = parameter.has('explode') ? parameter.at('explode') : parameter
  reader.warn(keyword, `This parameter is typed as a string. Join its items with ${joinedBy}.`)
  return { kind: 'string' }
}

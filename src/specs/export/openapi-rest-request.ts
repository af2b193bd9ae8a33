// The query and the body of a `@rest` operation.
import { argumentsByName } from '../../shape/arguments-by-name.js'
import type { ParameterShape } from '../../shape/contract.js'
import { includesUndefined, unionOf } from '../../shape/json-schema/inspect.js'
import {
  queryKeysOf,
  takesOtherKeys,
  wireMembersOf,
  type ObjectShape,
  type QueryParameter,
} from '../../shape/rest-binding.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import {
  holdsFile,
  isFile,
  isRequired,
  isText,
  mediaTypesOf,
  printEncoding,
  printParameter,
  type PrintContext,
} from './openapi-request.js'

/** Whether OpenAPI's `deepObject` style, as in `?where[name]=x`, can hold every value of this type. */
function isFlatObject(shape: Shape, definitions: Definitions): boolean {
  const members = wireMembersOf(shape, definitions)
  const isFlat = ({ properties, indexes = [], open }: ObjectShape) =>
    !open &&
    properties.every((property) => isText(property.shape, definitions, false)) &&
    indexes.every((index) => isText(index.value, definitions, false))
  return members.length > 0 && members.every((member) => member.kind === 'object' && isFlat(member))
}

function printQueryKey(parameter: ParameterShape, context: PrintContext) {
  const { content, ...printed } = printParameter(parameter, 'query', context)
  if (!content || !isFlatObject(parameter.shape, context.definitions))
    return { ...printed, content }
  return { ...printed, style: 'deepObject', explode: true, ...content['application/json'] }
}

/** Returns a query object's properties as parameters. Of a union's, only those of every member are required. */
function propertiesOf(query: QueryParameter, definitions: Definitions): ParameterShape[] {
  return queryKeysOf(query).flatMap((name) => {
    const found = query.objects!.map(({ properties }) =>
      properties.find((own) => own.name === name),
    )
    const shapes = found.flatMap((property) => property?.shape ?? [])
    if (shapes.every((shape) => shape.docs?.hidden)) return []
    const optional =
      !isRequired(query.parameter, definitions) ||
      found.some((own) => !own || own.optional || includesUndefined(own.shape, definitions))
    return { name, shape: shapes.length === 1 ? shapes[0]! : unionOf(shapes), optional }
  })
}

export function printRestQuery(inQuery: QueryParameter[], context: PrintContext): object[] {
  return inQuery.flatMap((query): object[] => {
    const { parameter, objects } = query
    if (!objects) return [printQueryKey(parameter, context)]
    const keys = propertiesOf(query, context.definitions).map((key) => printQueryKey(key, context))
    if (!takesOtherKeys(query)) return keys
    const indexes = objects.flatMap((object) => object.indexes ?? [])
    const schema = context.printer.print({ kind: 'object', properties: [], indexes })
    const description = parameter.shape.docs?.description
    const { name } = parameter
    return [...keys, { name, in: 'query', description, style: 'form', explode: true, schema }]
  })
}

function printBodyContent(body: ParameterShape, { printer, definitions }: PrintContext) {
  const schema = () => printer.print(body.shape)
  if (!holdsFile(body.shape, definitions)) return { 'application/json': { schema: schema() } }

  const members = wireMembersOf(body.shape, definitions)
  const objects = members.filter((member) => member.kind === 'object')
  if (objects.length > 0) {
    const fields = objects.flatMap(({ properties }) => properties)
    return { 'multipart/form-data': { schema: schema(), ...printEncoding(fields, definitions) } }
  }
  const rawTypes = members.every(isFile)
    ? (mediaTypesOf(body.shape, definitions) ?? ['application/octet-stream'])
    : []
  return {
    ...Object.fromEntries(rawTypes.map((type) => [type, { schema: schema() }])),
    'multipart/form-data': {
      schema: printer.print(argumentsByName([body])),
      ...printEncoding([body], definitions),
    },
  }
}

export function printRestBody(body: ParameterShape, context: PrintContext) {
  return {
    description: body.shape.docs?.description,
    required: isRequired(body, context.definitions),
    content: printBodyContent(body, context),
  }
}

import type { Node } from '../../shape/json-schema/node.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'
import type { Docs, Property, Shape } from '../../shape/shape.js'
import { readBody, readResult } from './media.js'
import { openApi3, swagger2, type OperationScope } from './openapi-versions.js'
import { readParameters } from './read-parameters.js'

/** What one `endpoint()` declaration is printed from. */
export interface Operation {
  name: string
  /** The argument of `endpoint()`. */
  route: { method: string; path: string; baseUrl: string; contentType?: string; accept?: string }
  /** `path`, `query`, `headers` and `body`, where the operation has them. */
  input: Property[]
  result: Shape
  docs: Docs
}

const supportedMethods = ['get', 'post', 'put', 'patch', 'delete']
const otherMethods = ['head', 'options', 'trace']

/**
 * Reads the operations of an OpenAPI 3 or Swagger 2.0 document. A `$ref` is followed wherever it stands,
 * since documents that are split into files put one in more places than the specification allows.
 */
export function readOperations(root: Node, reader: SchemaReader, resolver: Resolver): Operation[] {
  const version = root.has('swagger') ? swagger2(resolver) : openApi3(resolver)

  /** A later parameter replaces an earlier one with the same name and location. */
  const parametersOf = (owners: Node[]): Node[] => {
    const links = owners.flatMap((owner) => resolver.member(owner, 'parameters').items())
    const byName = new Map<string, Node>()
    for (const parameter of links.map((link) => resolver.follow(link))) {
      byName.set(`${parameter.at('in').value} ${parameter.at('name').value}`, parameter)
    }
    return [...byName.values()]
  }

  const readOperation = (method: string, path: string, scope: OperationScope): Operation => {
    const { operation, parameters } = scope
    if (operation.has('callbacks'))
      reader.warn(operation.at('callbacks'), 'Callbacks are not kept.')
    const { media, isRequired } = version.requestBody(scope)
    const body = readBody(media, isRequired, reader)
    if (body.property && method === 'get') {
      reader.warn(operation, 'The body is not kept: fetch cannot send one with a GET.')
    }
    const { property, header: bodyHeader, contentType } = method === 'get' ? {} : body
    const input = readParameters(parameters, { path, bodyHeader }, version, reader)
    if (property) input.push(property)

    const replies = successesOf(resolver.member(operation, 'responses')).map((response) =>
      version.responseMedia(resolver.follow(response), scope),
    )
    const { result, accept } = readResult(replies, reader)
    const baseUrl = version.baseUrl(scope) ?? ''
    const texts = [operation.at('summary').text, operation.at('description').text]
    return {
      name: operation.at('operationId').text ?? `${method} ${path.replaceAll('{', 'by ')}`,
      route: { method: method.toUpperCase(), path, baseUrl, contentType, accept },
      input,
      result,
      docs: {
        description: texts.filter(Boolean).join('\n\n'),
        deprecated: operation.at('deprecated').isTrue,
      },
    }
  }

  const readPath = (link: Node): Operation[] => {
    // A path item may have fields of its own beside its `$ref`.
    const pathItems = resolver.chain(link)
    const fields = pathItems.toReversed().flatMap((item) => item.entries())
    const nearestFields = new Map(fields.map((field) => [field.key, field]))
    return [...nearestFields].flatMap(([method, field]) => {
      if (otherMethods.includes(method)) {
        reader.warn(field, `A ${method.toUpperCase()} operation is not kept.`)
      }
      if (!supportedMethods.includes(method)) return []
      const operation = resolver.follow(field)
      if (resolver.member(operation, 'responses').has('101')) {
        reader.warn(field, 'An operation that opens a WebSocket is not kept.')
        return []
      }
      const parameters = parametersOf([...pathItems.toReversed(), operation])
      return readOperation(method, link.key, { operation, pathItems, root, parameters })
    })
  }

  for (const webhook of root.at('webhooks').entries()) {
    reader.warn(webhook, 'A webhook is not kept.')
  }
  const paths = resolver.entries(root.at('paths')).filter(({ key }) => !key.startsWith('x-'))
  return paths.flatMap(readPath)
}

function successesOf(responses: Node): Node[] {
  const successes = responses.entries().filter(({ key }) => key.startsWith('2'))
  return successes.length === 0 && responses.has('default') ? [responses.at('default')] : successes
}

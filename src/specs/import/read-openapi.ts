import { docsOf } from '../../shape/json-schema/keywords.js'
import { unionOf } from '../../shape/json-schema/inspect.js'
import type { Node } from '../../shape/json-schema/node.js'
import type { SchemaReader } from '../../shape/json-schema/read.js'
import type { Resolver } from '../../shape/json-schema/resolve.js'
import type { Docs, Property, Shape } from '../../shape/shape.js'

export interface Operation {
  name: string
  method: string
  path: string
  baseUrl: string | undefined
  /** `path`, `query`, `headers` and `body`, where the operation has them. */
  input: Property[]
  result: Shape
  docs: Docs
}

const methods = ['get', 'post', 'put', 'patch', 'delete']
const places = { path: 'path', query: 'query', header: 'headers' }
const isJson = (media: Node) => /^[^;]*[/+]json\s*(;|$)|^\*\/\*$/i.test(media.key)
const global = (name: string): Shape => ({ kind: 'ref', name })

export function readOperations(root: Node, reader: SchemaReader, resolver: Resolver): Operation[] {
  const readMedia = (media: Node): Shape =>
    media.has('schema') ? reader.read([media.at('schema')]) : { kind: 'unknown' }

  const readParameter = (parameter: Node): Property => {
    const [content] = parameter.at('content').entries()
    const style = parameter.at('style')
    const shape: Shape = content ? { kind: 'string' } : readMedia(parameter)
    const isList = shape.kind === 'array' || shape.kind === 'object'
    if (content) reader.warn(content, 'This parameter is typed as a string. Serialise it yourself.')
    if (style.text && style.text !== 'form' && style.text !== 'simple') {
      reader.warn(style, `The style ${style.text} is not kept.`)
    } else if (
      isList &&
      parameter.at('in').value === 'query' &&
      parameter.at('explode').value === false
    ) {
      reader.warn(parameter.at('explode'), 'This is not kept: a list is sent as repeated keys.')
    }
    return {
      name: parameter.at('name').text ?? parameter.fail('A parameter needs a name.'),
      shape: { ...shape, docs: { ...shape.docs, ...docsOf([parameter]) } },
      optional: parameter.at('required').value !== true && parameter.at('in').value !== 'path',
    }
  }

  const readParameters = (owners: Node[], path: string): Property[] => {
    const listed = owners
      .flatMap((it) => it.at('parameters').items())
      .map((it) => resolver.follow(it))
    const parameters = [
      ...new Map(listed.map((it) => [`${it.at('in').value} ${it.at('name').value}`, it])).values(),
    ]
    for (const it of parameters) {
      const place = `${it.at('in').value}`
      if (!Object.hasOwn(places, place)) reader.warn(it, `A ${place} parameter is not kept.`)
    }
    return Object.entries(places).flatMap(([place, name]) => {
      const properties = parameters.filter((it) => it.at('in').value === place).map(readParameter)
      for (const [, missing] of place === 'path' ? path.matchAll(/\{([^}]+)\}/g) : []) {
        if (properties.some((it) => it.name === missing)) continue
        properties.push({ name: missing!, shape: { kind: 'string' } })
      }
      if (properties.length === 0) return []
      const optional = properties.every((it) => it.optional)
      return { name, shape: { kind: 'object', properties }, optional }
    })
  }

  const readBody = (body: Node): Property[] => {
    const content = body.at('content').entries()
    const media = content.find(isJson) ?? content[0]
    if (!media) return []
    let shape: Shape = { kind: 'blob' }
    if (isJson(media)) shape = readMedia(media)
    else if (media.key.startsWith('multipart/form-data')) shape = global('FormData')
    else if (media.key.includes('x-www-form-urlencoded')) shape = global('URLSearchParams')
    if (!isJson(media) && shape.kind === 'ref' && media.has('schema')) {
      reader.warn(
        media.at('schema'),
        `The fields are not kept: the body is typed as ${shape.name}.`,
      )
    }
    return [{ name: 'body', shape, optional: body.at('required').value !== true }]
  }

  const readResult = (responses: Node): Shape => {
    const successes = responses.entries().filter((it) => it.key.startsWith('2'))
    if (successes.length === 0 && responses.has('default')) successes.push(responses.at('default'))
    const shapes = successes.map((response): Shape => {
      const content = resolver.follow(response).at('content').entries()
      const media = content.find(isJson)
      if (media) return readMedia(media)
      const text = content.find((it) => it.key.startsWith('text/'))
      if (text) reader.warn(text, 'A text reply is typed as unknown: it is parsed if it is JSON.')
      return { kind: text ? 'unknown' : content[0] ? 'blob' : 'undefined' }
    })
    return shapes.length > 0 ? unionOf(shapes) : { kind: 'unknown' }
  }

  const readOperation = (operation: Node, path: string): Operation[] => {
    const { key: method, parent: item } = operation
    if (['head', 'options', 'trace'].includes(method)) {
      reader.warn(operation, `A ${method.toUpperCase()} operation is not kept.`)
    }
    if (!methods.includes(method)) return []
    if (operation.has('callbacks'))
      reader.warn(operation.at('callbacks'), 'Callbacks are not kept.')
    const texts = [operation.at('summary').text, operation.at('description').text]
    return [
      {
        name: operation.at('operationId').text ?? `${method} ${path.replaceAll('{', 'by ')}`,
        method: method.toUpperCase(),
        path,
        baseUrl: baseUrlOf([operation, item!, root]),
        input: [
          ...readParameters([item!, operation], path),
          ...readBody(resolver.follow(operation.at('requestBody'))),
        ],
        result: readResult(operation.at('responses')),
        docs: {
          description: texts.filter(Boolean).join('\n\n'),
          deprecated: operation.at('deprecated').value === true,
        },
      },
    ]
  }

  for (const it of root.at('webhooks').entries()) reader.warn(it, 'A webhook is not kept.')
  const paths = root
    .at('paths')
    .entries()
    .filter((it) => !it.key.startsWith('x-'))
  return paths.flatMap((path) =>
    resolver
      .follow(path)
      .entries()
      .flatMap((it) => readOperation(it, path.key)),
  )
}

/** The nearest list's first server, with each variable at its default. */
function baseUrlOf(owners: Node[]): string | undefined {
  const [server] = owners.flatMap((it) => it.at('servers').items())
  const valueOf = (whole: string, name: string) =>
    `${server!.at('variables').at(name).at('default').value ?? whole}`
  return server?.at('url').text?.replace(/\{([^}]+)\}/g, valueOf)
}

import { docsOf } from '../../shape/json-schema/read/keywords.js'
import { unionOf } from '../../shape/json-schema/inspect.js'
import type { Node } from '../../shape/json-schema/node.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'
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
    const name = parameter.at('name').text ?? parameter.fail('A parameter needs a name.')
    let shape: Shape = content ? { kind: 'string' } : readMedia(parameter)
    const schema = resolver.follow(parameter.at('schema'))
    const isList = ['array', 'object'].some((it) =>
      [shape.kind, schema.at('type').value].includes(it),
    )
    // `endpoint()` repeats a list's key, and sends an object's own keys.
    const explode = parameter.at('explode')
    const isJoined = parameter.at('in').value === 'query' && explode.value === false
    const isStyled = style.text && style.text !== 'form' && style.text !== 'simple'
    if (content) reader.warn(content, 'This parameter is typed as a string. Serialise it yourself.')
    if (style.text === 'deepObject' && shape.kind === 'object' && !shape.indexes) {
      shape = {
        ...shape,
        properties: shape.properties.map((it) => ({ ...it, name: `${name}[${it.name}]` })),
      }
      if (shape.properties.some((it) => it.shape.kind === 'object' || it.shape.kind === 'ref')) {
        reader.warn(style, 'The style deepObject is kept for one level only.')
      }
    } else if (isStyled) {
      reader.warn(style, `The style ${style.text} is not kept.`)
    } else if (isList && isJoined) {
      reader.warn(explode, 'This parameter is typed as a string. Join its items with commas.')
      shape = { kind: 'string' }
    }
    return {
      name,
      shape: { ...shape, docs: { ...shape.docs, ...docsOf([parameter]) } },
      optional: parameter.at('required').value !== true && parameter.at('in').value !== 'path',
    }
  }

  const readParameters = (owners: Node[], path: string, body: Node): Property[] => {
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
      if (place === 'header' && !properties.some((it) => /^content-type$/i.test(it.name))) {
        properties.push(...contentTypeOf(body))
      }
      if (properties.length === 0) return []
      const optional = properties.every((it) => it.optional)
      return { name, shape: { kind: 'object', properties }, optional }
    })
  }

  const readBody = (body: Node): Property[] => {
    const media = mediaOf(body)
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
    if (operation.at('responses').has('101')) {
      reader.warn(operation, 'An operation that opens a WebSocket is not kept.')
      return []
    }
    if (operation.has('callbacks'))
      reader.warn(operation.at('callbacks'), 'Callbacks are not kept.')
    const body = resolver.follow(operation.at('requestBody'))
    const texts = [operation.at('summary').text, operation.at('description').text]
    return [
      {
        name: operation.at('operationId').text ?? `${method} ${path.replaceAll('{', 'by ')}`,
        method: method.toUpperCase(),
        path,
        baseUrl: baseUrlOf([operation, item!, root]),
        input: [...readParameters([item!, operation], path, body), ...readBody(body)],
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

const isPlainJson = (media: Node) => /^(application\/(\*\+)?json|\*\/\*)\s*(;|$)/i.test(media.key)

function mediaOf(body: Node): Node | undefined {
  const content = body.at('content').entries()
  return content.find(isPlainJson) ?? content.find(isJson) ?? content[0]
}

/** `endpoint()` calls JSON `application/json`, which an API that asks for a merge patch refuses. */
function contentTypeOf(body: Node): Property[] {
  const media = mediaOf(body)
  if (!media || !isJson(media) || isPlainJson(media)) return []
  return [{ name: 'content-type', shape: { kind: 'literal', value: media.key } }]
}

/** The nearest list's first server, with each variable at its default. */
function baseUrlOf(owners: Node[]): string | undefined {
  const [server] = owners.flatMap((it) => it.at('servers').items())
  const valueOf = (whole: string, name: string) =>
    `${server!.at('variables').at(name).at('default').value ?? whole}`
  return server?.at('url').text?.replace(/\{([^}]+)\}/g, valueOf)
}

// Where Swagger 2.0 and OpenAPI 3 differ. Documents are read in place, so warnings point into them.
import type { Node } from '../../shape/json-schema/node.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'
import type { Media } from './media.js'

/** An operation, with the objects that it inherits from. */
export interface OperationScope {
  operation: Node
  /** The path item, and each one that it refers to. */
  pathItems: Node[]
  root: Node
  /** The operation's parameters and the path's, with references followed. */
  parameters: Node[]
}

/** How a parameter's value is written in a request. */
export interface Serialization {
  schema: Node
  /** Set where a list is sent as one value, with this separator: `commas`. */
  joinedBy?: string
}

export interface OpenApiVersion {
  /** The values of `in` that `requestBody` covers. */
  bodyLocations: string[]
  baseUrl(scope: OperationScope): string | undefined
  requestBody(scope: OperationScope): { media: Media[]; isRequired: boolean }
  responseMedia(response: Node, scope: OperationScope): Media[]
  serialization(parameter: Node): Serialization
}

export function openApi3(resolver: Resolver): OpenApiVersion {
  const contentOf = (owner: Node): Media[] => {
    const content = resolver.member(owner, 'content').entries()
    return content.map((media) => ({
      type: media.key,
      schema: resolver.follow(media).at('schema'),
    }))
  }
  return {
    bodyLocations: [],

    /** The nearest list's first server, with each variable at its default. */
    baseUrl({ operation, pathItems, root }) {
      const owners = [operation, ...pathItems, root]
      const [link] = owners.flatMap((owner) => resolver.member(owner, 'servers').items())
      if (!link) return undefined
      const server = resolver.follow(link)
      const defaultOf = (placeholder: string, name: string) =>
        `${server.at('variables').at(name).at('default').value ?? placeholder}`
      return server.at('url').text?.replace(/\{([^}]+)\}/g, defaultOf)
    },

    requestBody({ operation }) {
      const body = resolver.member(operation, 'requestBody')
      return { media: contentOf(body), isRequired: body.at('required').isTrue }
    },

    responseMedia: contentOf,

    serialization(parameter) {
      const isJoined =
        parameter.at('in').text === 'query' &&
        parameter.has('explode') &&
        !parameter.at('explode').isTrue
      return { schema: parameter.at('schema'), joinedBy: isJoined ? 'commas' : undefined }
    },
  }
}

const separators: Record<string, string> = {
  csv: 'commas',
  ssv: 'spaces',
  tsv: 'tabs',
  pipes: 'pipes',
}

export function swagger2(resolver: Resolver): OpenApiVersion {
  /** An operation's list replaces the document's. */
  const inherited = ({ operation, root }: OperationScope, key: string): string[] => {
    const list = resolver.member(operation.has(key) ? operation : root, key)
    return list.items().map(({ value }) => `${value}`)
  }
  const mediaFor = (schema: Node, types: string[]): Media[] =>
    (types.length > 0 ? types : ['application/json']).map((type) => ({ type, schema }))

  return {
    bodyLocations: ['body', 'formData'],

    baseUrl(scope) {
      const host = scope.root.at('host').text
      const basePath = scope.root.at('basePath').text ?? ''
      if (!host) return basePath
      const schemes = inherited(scope, 'schemes')
      const isHttpOnly = schemes.includes('http') && !schemes.includes('https')
      return `${isHttpOnly ? 'http' : 'https'}://${host}${basePath}`
    },

    requestBody(scope) {
      const consumes = inherited(scope, 'consumes')
      const located = (place: string) =>
        scope.parameters.filter((parameter) => parameter.at('in').text === place)
      const [[body], fields] = [located('body'), located('formData')]
      const parts = body ? [body] : fields
      const isRequired = parts.some((part) => part.at('required').isTrue)
      if (body) {
        // A document-wide `consumes` often lists form types too, which only `formData` can use.
        const types = consumes.filter((type) => !/form-(data|urlencoded)/i.test(type))
        return { media: mediaFor(body.at('schema'), types), isRequired }
      }
      if (!fields[0]) return { media: [], isRequired }
      const isMultipart =
        fields.some((field) => field.at('type').text === 'file') ||
        consumes.some((type) => /^multipart\//i.test(type))
      const type = isMultipart ? 'multipart/form-data' : 'application/x-www-form-urlencoded'
      return { media: [{ type, schema: fields[0] }], isRequired }
    },

    responseMedia(response, scope) {
      if (!response.has('schema')) return []
      const schema = response.at('schema')
      const produces = inherited(scope, 'produces')
      if (resolver.follow(schema).at('type').text !== 'file') return mediaFor(schema, produces)
      const fileTypes = produces.filter((type) => !/json/i.test(type))
      return mediaFor(schema, fileTypes.length > 0 ? fileTypes : ['*/*'])
    },

    serialization(parameter) {
      const format = parameter.at('collectionFormat').text ?? 'csv'
      // `endpoint()` itself repeats a key in the query, and joins with commas elsewhere.
      const native = parameter.at('in').text === 'query' ? 'multi' : 'csv'
      const isJoined = format !== native && Object.hasOwn(separators, format)
      return { schema: parameter, joinedBy: isJoined ? separators[format] : undefined }
    },
  }
}

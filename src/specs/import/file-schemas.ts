import { isJsonMediaType } from '../../protocol/http/media-type.js'
import { DocumentError, type Node } from '../../shape/json-schema/node.js'
import type { Resolver } from '../../shape/json-schema/read/resolver.js'

/** Where the walk is: outside any schema, in a JSON value, or in a body of another media type. */
type Place = 'document' | 'json' | 'raw'

/**
 * Finds the schemas with `format: binary` that stand for a file: those that a form, a raw body or a
 * whole message uses, and no JSON value does. JSON can hold only a string there.
 */
export function findFileSchemas(root: Node, resolver: Resolver): Set<Node> {
  const visited = { document: new Set<Node>(), json: new Set<Node>(), raw: new Set<Node>() }
  const queue: [Node, Place][] = [[root, 'document']]

  for (const [node, place] of queue) {
    if (typeof node.value !== 'object' || !node.value || visited[place].has(node)) continue
    visited[place].add(node)
    const target = findTarget(node, resolver)
    if (target) queue.push([target, place])
    for (const key of Object.keys(node.value)) {
      const child = node.at(key)
      if (place !== 'document') queue.push([child, place])
      else if (key === 'payload') queue.push([child, isBinary(child, resolver) ? 'raw' : 'json'])
      else if (key === 'schema') queue.push([child, placeOfSchema(child, resolver)])
      else if (key !== 'schemas' && key !== 'definitions') queue.push([child, place])
    }
  }
  const files = [...visited.raw].filter((node) => node.at('format').text === 'binary')
  return new Set(files.filter((node) => !visited.json.has(node)))
}

function placeOfSchema(schema: Node, resolver: Resolver): Place {
  if (isBinary(schema, resolver)) return 'raw'
  // In OpenAPI 3, a schema is at `content/<media type>/schema`.
  const media = schema.parent!
  const isRaw = media.key.includes('/') && media.key !== '*/*' && !isJsonMediaType(media.key)
  return isRaw ? 'raw' : 'json'
}

function isBinary(schema: Node, resolver: Resolver): boolean {
  return (findTarget(schema, resolver) ?? schema).at('format').text === 'binary'
}

/** A broken reference is reported by the reader, and only if the types need it. */
function findTarget(node: Node, resolver: Resolver): Node | undefined {
  if (node.at('$ref').text === undefined) return undefined
  try {
    return resolver.target(node.at('$ref'))
  } catch (error) {
    if (error instanceof DocumentError) return undefined
    throw error
  }
}

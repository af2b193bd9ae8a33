// Reads request bodies and replies. OpenAPI 3 and Swagger 2.0 are both first reduced to `Media` lists.
import { isJsonMediaType, mediaTypeEssence } from '../../protocol/http/media-type.js'
import { unionOf } from '../../shape/json-schema/inspect.js'
import type { Node } from '../../shape/json-schema/node.js'
import type { SchemaReader } from '../../shape/json-schema/read/schema-reader.js'
import type { Property, Shape } from '../../shape/shape.js'

/** One media type that a body or a reply may have. */
export interface Media {
  type: string
  /** The node's value is `undefined` where the document has no schema. */
  schema: Node
}

/** How `endpoint()` sends a request's body. */
export interface Body {
  /** The input's `body`. */
  property?: Property
  /** A header that the caller must send with it. */
  header?: Property
  /** The media types of a body that is neither JSON nor a form. */
  contentType?: string
}

const globalType = (name: string): Shape => ({ kind: 'ref', name })
const isWildcard = ({ type }: Media) => mediaTypeEssence(type) === '*/*'
const isPlainJson = ({ type }: Media) => /^application\/(\*\+)?json$/.test(mediaTypeEssence(type))
const isText = ({ type }: Media) => mediaTypeEssence(type).startsWith('text/')
const joinTypes = (list: Media[]) => [...new Set(list.map(({ type }) => type))].join(', ')

function isBinary({ schema }: Media, reader: SchemaReader): boolean {
  if (schema.value === undefined) return false
  const rules = reader.requirements.of(schema)
  return rules.some(
    (rule) => rule.at('format').text === 'binary' || rule.at('type').text === 'file',
  )
}

/** Generators write a wildcard for JSON too. A schema for a file says that it is not JSON. */
function isJson(media: Media, reader: SchemaReader): boolean {
  return (isJsonMediaType(media.type) || isWildcard(media)) && !isBinary(media, reader)
}

function readJson({ schema }: Media, reader: SchemaReader): Shape {
  return schema.value === undefined ? { kind: 'unknown' } : reader.read([schema])
}

export function readBody(list: Media[], isRequired: boolean, reader: SchemaReader): Body {
  const body = (shape: Shape): Property => ({ name: 'body', shape, optional: !isRequired })
  const json = list.filter((media) => isJson(media, reader))
  const plainJson = json.find((media) => isPlainJson(media) || isWildcard(media))
  if (plainJson) return { property: body(readJson(plainJson, reader)) }
  if (json[0]) {
    // `endpoint()` calls JSON `application/json`, which an API that asks for a merge patch refuses.
    const header: Property = {
      name: 'content-type',
      shape: { kind: 'literal', value: json[0].type },
    }
    return { property: body(readJson(json[0], reader)), header }
  }

  const [first] = list
  if (!first) return {}
  const formClass = formClassOf(first)
  if (formClass) {
    if (first.schema.value !== undefined) {
      reader.warn(first.schema, `The fields are not kept: the body is typed as ${formClass}.`)
    }
    return { property: body(globalType(formClass)) }
  }
  const raw = list.filter((media) => !formClassOf(media))
  const isTextual = raw.every((media) => isText(media) || /[/+]xml\b/i.test(media.type))
  const blob: Shape = { kind: 'blob' }
  const shape = isTextual ? unionOf([blob, { kind: 'string' }]) : blob
  return { property: body(shape), contentType: joinTypes(raw) }
}

function formClassOf({ type }: Media): string | undefined {
  const essence = mediaTypeEssence(type)
  if (essence === 'multipart/form-data') return 'FormData'
  return essence === 'application/x-www-form-urlencoded' ? 'URLSearchParams' : undefined
}

/**
 * Reads the successful replies, each a list of alternatives. `accept` is set when one of them is not
 * JSON, and lists the media types that `result` describes.
 */
export function readResult(replies: Media[][], reader: SchemaReader) {
  const accepted: Media[] = []
  const shapes = replies.flatMap((list): Shape | Shape[] => {
    if (list.length === 0) return { kind: 'undefined' }
    const json = list.find((media) => isJson(media, reader))
    if (json) {
      accepted.push(isWildcard(json) ? { ...json, type: 'application/json' } : json)
      return readJson(json, reader)
    }
    return list.flatMap((media): Shape | Shape[] => {
      if (isText(media) && isJsonInText(media, reader)) {
        reader.warn(media.schema, 'A text reply is typed as unknown: it is parsed if it is JSON.')
        return { kind: 'unknown' }
      }
      if (isJsonMediaType(media.type)) return { kind: 'unknown' }
      accepted.push(media)
      return { kind: isText(media) ? 'string' : 'blob' }
    })
  })
  const result: Shape = shapes.length > 0 ? unionOf(shapes) : { kind: 'unknown' }
  const isAllJson = accepted.every(({ type }) => isJsonMediaType(type))
  return { result, accept: isAllJson ? undefined : joinTypes(accepted) }
}

/** Whether `text/plain` is declared to hold something other than a string, such as a number. */
function isJsonInText({ type, schema }: Media, reader: SchemaReader): boolean {
  if (mediaTypeEssence(type) !== 'text/plain' || schema.value === undefined) return false
  const types = reader.requirements.of(schema).map((rule) => rule.at('type').text)
  return types.some((name) => name !== undefined && name !== 'string' && name !== 'file')
}

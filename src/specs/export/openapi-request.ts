import { argumentsByName } from '../../shape/arguments-by-name.js'
import type { ParameterShape } from '../../shape/contract.js'
import { acceptEntries } from '../../shape/file-rules.js'
import { mayBeAbsent } from '../../shape/json-schema/inspect.js'
import { membersOf, findPath } from '../../shape/members.js'
import type { SchemaPrinter } from '../../shape/json-schema/print.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import type { Operation } from './operations.js'

export interface PrintContext {
  printer: SchemaPrinter
  definitions: Definitions
}

export const isFile = (shape: Shape) => shape.kind === 'file' || shape.kind === 'blob'
export const holdsFile = (shape: Shape, definitions: Definitions) =>
  findPath(shape, definitions, isFile) !== undefined

const textTypes = ['string', 'number', 'integer', 'boolean']
const structuredKinds = ['object', 'array', 'set', 'map', 'tuple', 'intersection', 'unknown']

/** Whether every value of this type, or every item of such a list, is plain text in a URL or a form. */
export function isText(shape: Shape, definitions: Definitions, mayBeList: boolean): boolean {
  // A coercion's input is `unknown`, and its published schema has the type.
  const published = (shape.docs?.schema as { type?: string } | undefined)?.type
  if (shape.kind === 'unknown' && textTypes.includes(published ?? '')) return true
  return membersOf(shape, definitions).every(({ shape: member }) => {
    if (member.kind === 'custom') return isText(member.wire, definitions, mayBeList)
    if (member.kind === 'array' || member.kind === 'set')
      return mayBeList && isText(member.items, definitions, false)
    return !structuredKinds.includes(member.kind)
  })
}

export const isRequired = ({ shape, optional, rest }: ParameterShape, definitions: Definitions) =>
  !(optional || rest || mayBeAbsent(shape, definitions))

export function printParameter(
  parameter: ParameterShape,
  place: 'path' | 'query',
  { printer, definitions }: PrintContext,
) {
  const { name, shape } = parameter
  const schema = printer.print(shape)
  const isPlain = isText(shape, definitions, place === 'query')
  return {
    name,
    in: place,
    description: shape.docs?.description,
    required: place === 'path' || isRequired(parameter, definitions),
    schema: isPlain ? schema : undefined,
    content: isPlain ? undefined : { 'application/json': { schema } },
  }
}

export function printRequestBody({ inBody }: Operation, context: PrintContext) {
  if (inBody.length === 0) return undefined
  const { printer, definitions } = context
  const hasFiles = inBody.some((parameter) => holdsFile(parameter.shape, definitions))
  const content = hasFiles
    ? { 'multipart/form-data': printForm(inBody, context) }
    : { 'application/json': { schema: printer.print(argumentsByName(inBody)) } }
  return { required: true, content }
}

/** Prints one part per parameter, or the `@args` part where a file is nested inside an object. */
function printForm(params: ParameterShape[], { printer, definitions }: PrintContext) {
  const structured = params.filter((parameter) => !isText(parameter.shape, definitions, true))
  if (!structured.some((parameter) => holdsFile(parameter.shape, definitions)))
    return { schema: printer.print(argumentsByName(params)), ...printEncoding(params, definitions) }
  const args = {
    type: 'string',
    description:
      'JSON text. In `@args`, the name of a part stands for each file, and `@revive` marks ' +
      'that place as `"File"`: `{ "@args": { "a": { "b": "0" } }, "@revive": { "a": { "b": "File" } } }`.',
    contentMediaType: 'application/json',
    contentSchema: {
      type: 'object',
      properties: {
        '@args': printer.print(argumentsByName(params)),
        '@revive': { type: 'object' },
      },
      required: ['@args'],
    },
  }
  const schema = {
    type: 'object',
    properties: { '@args': args },
    required: ['@args'],
    // Generators apply this to `@args` too.
    additionalProperties: { anyOf: [printer.print({ kind: 'file' }), { type: 'string' }] },
  }
  return { schema }
}

/** Returns the `@accept` of a file or a list of files, unless it has an extension or allows anything. */
export function mediaTypesOf(shape: Shape, definitions: Definitions): string[] | undefined {
  const accepts = membersOf(shape, definitions)
    .flatMap((member) => {
      const { shape: inner } = member
      const isList = inner.kind === 'array' || inner.kind === 'set'
      return isList ? membersOf(inner.items, definitions) : member
    })
    .filter((member) => isFile(member.shape))
    .map((member) => member.constraints.findLast((rules) => rules.accept)?.accept)
  const entries = accepts.flatMap((accept) => (accept ? acceptEntries(accept) : ['']))
  const areMediaTypes = entries.length > 0 && entries.every((entry) => entry.includes('/'))
  return areMediaTypes ? [...new Set(entries)] : undefined
}

/** Prints `@accept` as each part's `contentType`. */
export function printEncoding(params: ParameterShape[], definitions: Definitions) {
  const parts = params.flatMap(({ name, shape }) => {
    const types = mediaTypesOf(shape, definitions)
    return types ? [[name, { contentType: types.join(', ') }] as const] : []
  })
  return parts.length > 0 ? { encoding: Object.fromEntries(parts) } : {}
}

import type { ParameterShape } from '../../shape/contract.js'
import { mayBeAbsent } from '../../shape/json-schema/inspect.js'
import { membersOf, findPath } from '../../shape/members.js'
import type { SchemaPrinter } from '../../shape/json-schema/print.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import { keyed, type Exposed } from './api-info.js'

export interface Printing {
  printer: SchemaPrinter
  definitions: Definitions
}

export const isFile = (shape: Shape) => shape.kind === 'file' || shape.kind === 'blob'
const holdsFile = (shape: Shape, definitions: Definitions) =>
  findPath(shape, definitions, isFile) !== undefined

const structured = ['object', 'array', 'set', 'map', 'tuple', 'intersection', 'unknown']

/** Whether every value of this type, or every item of such a list, is plain text in a URL or a form. */
function isText(shape: Shape, definitions: Definitions, mayBeList: boolean): boolean {
  return membersOf(shape, definitions).every(({ shape: it }) => {
    if (it.kind === 'custom') return isText(it.wire, definitions, mayBeList)
    if (it.kind === 'array' || it.kind === 'set')
      return mayBeList && isText(it.items, definitions, false)
    return !structured.includes(it.kind)
  })
}

/** `nameInPath` gives the placeholder that stands for a parameter. */
export function printParameters(
  { fn, inPath, inQuery }: Exposed,
  nameInPath: (name: string) => string,
  { printer, definitions }: Printing,
) {
  const print = (place: 'path' | 'query') => (parameter: ParameterShape) => {
    const { name, shape, optional, rest } = parameter
    const schema = printer.print(shape)
    return {
      name: place === 'path' ? nameInPath(name) : name,
      in: place,
      description: shape.docs?.description,
      required: place === 'path' || !(optional || rest || mayBeAbsent(shape, definitions)),
      ...(isText(shape, definitions, place === 'query')
        ? { schema }
        : { content: { 'application/json': { schema } } }),
    }
  }
  const key = {
    name: 'Idempotency-Key',
    in: 'header',
    description: 'A repeat with the same key gets the first reply, and does not run again.',
    required: false,
    schema: { type: 'string' },
  }
  const all = [
    ...inPath.map(print('path')),
    ...inQuery.map(print('query')),
    ...(fn.idempotent ? [key] : []),
  ]
  return all.length > 0 ? all : undefined
}

export function printRequestBody({ method, inBody }: Exposed, printing: Printing) {
  if (method === 'GET' || method === 'DELETE') return undefined
  const { printer, definitions } = printing
  const hasFiles = inBody.some((it) => holdsFile(it.shape, definitions))
  // Even with no arguments there is a body: its media type is what tells a call from a form post.
  const content = hasFiles
    ? { 'multipart/form-data': printForm(inBody, printing) }
    : { 'application/json': { schema: printer.print(keyed(inBody)) } }
  return { required: true, content }
}

function printForm(params: ParameterShape[], { printer, definitions }: Printing) {
  const rich = params.filter((it) => !isText(it.shape, definitions, true))
  if (!rich.some((it) => holdsFile(it.shape, definitions))) {
    const encoding = rich.map((it) => [it.name, { contentType: 'application/json' }])
    return {
      schema: printer.print(keyed(params)),
      ...(rich.length > 0 && { encoding: Object.fromEntries(encoding) }),
    }
  }
  const args = {
    type: 'object',
    description:
      'The arguments. In place of each file stands the name of its part, and `revive` marks that place as "File".',
    properties: { args: printer.print(keyed(params)), revive: { type: 'object' } },
    required: ['args', 'revive'],
  }
  return {
    schema: {
      type: 'object',
      properties: { '@args': args },
      required: ['@args'],
      additionalProperties: printer.print({ kind: 'file' }),
    },
    encoding: { '@args': { contentType: 'application/json' } },
  }
}

import type { ParameterShape } from '../../shape/contract.js'
import { mayBeAbsent } from '../../shape/json-schema/inspect.js'
import { membersOf, findPath } from '../../shape/members.js'
import type { SchemaPrinter } from '../../shape/json-schema/print.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import { keyed, type Exposed } from './operations.js'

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

export function printRequestBody({ inBody }: Exposed, printing: Printing) {
  if (inBody.length === 0) return undefined
  const { printer, definitions } = printing
  const hasFiles = inBody.some((it) => holdsFile(it.shape, definitions))
  const content = hasFiles
    ? { 'multipart/form-data': { schema: printForm(inBody, printing) } }
    : { 'application/json': { schema: printer.print(keyed(inBody)) } }
  return { required: true, content }
}

function printForm(params: ParameterShape[], { printer, definitions }: Printing) {
  const rich = params.filter((it) => !isText(it.shape, definitions, true))
  if (!rich.some((it) => holdsFile(it.shape, definitions))) return printer.print(keyed(params))
  const args = {
    type: 'string',
    description:
      'JSON text. In `@args`, the name of a part stands for each file, and `@revive` marks ' +
      'that place as `"File"`: `{ "@args": { "a": { "b": "0" } }, "@revive": { "a": { "b": "File" } } }`.',
    contentMediaType: 'application/json',
    contentSchema: {
      type: 'object',
      properties: { '@args': printer.print(keyed(params)), '@revive': { type: 'object' } },
      required: ['@args'],
    },
  }
  return {
    type: 'object',
    properties: { '@args': args },
    required: ['@args'],
    // Generators apply this to `@args` too.
    additionalProperties: { anyOf: [printer.print({ kind: 'file' }), { type: 'string' }] },
  }
}

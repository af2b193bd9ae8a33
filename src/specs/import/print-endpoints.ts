import { camelCase, createNamer, pascalCase } from '../../shape/json-schema/names.js'
import { quote } from '../../shape/codegen/source.js'
import { printComment } from '../../shape/print-typescript-comment.js'
import { indent, type TypeScriptPrinter } from '../../shape/print-typescript.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import type { Operation } from './read-openapi.js'

const reservedWords = `endpoint arguments await break case catch class const continue debugger default
  delete do else enum eval export extends false finally for function if implements import in
  instanceof interface let new null package private protected public require exports return static
  super switch this throw true try typeof undefined var void while with yield`

/** Prints an exported `endpoint()` declaration for each operation. */
export function printEndpoints(
  operations: Operation[],
  printer: TypeScriptPrinter,
  definitions: Definitions,
): string[] {
  const uniqueName = createNamer(reservedWords.split(/\s+/))
  return operations.map((operation) => {
    const name = uniqueName(camelCase(operation.name))
    const types = printTypeArguments(operation, pascalCase(name), printer, definitions)
    const fields = Object.entries(operation.route).flatMap(([key, value]) =>
      value === undefined ? [] : `${key}: ${quote(value)},`,
    )
    const route = `{\n${indent(fields.join('\n'))}\n}`
    return `${printComment(operation.docs)}export const ${name} = endpoint<${types}>(${route})`
  })
}

function printTypeArguments(
  { input, result }: Operation,
  nameHint: string,
  printer: TypeScriptPrinter,
  definitions: Definitions,
): string {
  const properties = input.map((part) => {
    if (part.name !== 'body') return part
    return { ...part, shape: omitRequired('readOnly', part.shape, definitions) }
  })
  const inputType =
    input.length > 0 ? printer.type({ kind: 'object', properties }, nameHint) : 'void'
  const resultType =
    result.kind === 'undefined'
      ? 'void'
      : printer.type(omitRequired('writeOnly', result, definitions), `${nameHint}Result`)
  const types = [inputType, resultType].map(unindentUnion)
  const oneLine = types.join(', ')
  return oneLine.includes('\n') ? `\n${indent(types.join(',\n'))}\n` : oneLine
}

/** A long union is printed indented on a line of its own, which suits a property but not a list. */
function unindentUnion(type: string): string {
  return type.startsWith('\n') ? type.replaceAll('\n  ', '\n').slice(1) : type
}

/**
 * Removes the required properties that have `mark` from the top level of a type. A request body needs
 * nothing `readOnly`, and a reply has nothing `writeOnly`.
 */
function omitRequired(mark: 'readOnly' | 'writeOnly', root: Shape, definitions: Definitions) {
  const results = new Map<Shape, Shape>()

  /** Returns the same shape where nothing changes, so that a `ref` keeps its name. */
  const visit = (shape: Shape): Shape => {
    const target = (shape.kind === 'ref' && definitions[shape.name]) || shape
    if (!results.has(target)) {
      // Set first, to end a cycle.
      results.set(target, target)
      results.set(target, omit(target))
    }
    const result = results.get(target)!
    return result === target ? shape : result
  }

  const omit = (shape: Shape): Shape => {
    if (shape.kind === 'object') {
      const properties = shape.properties.filter(
        (property) => property.optional || !property.shape.docs?.[mark],
      )
      return properties.length < shape.properties.length ? { ...shape, properties } : shape
    }
    if (shape.kind === 'union' || shape.kind === 'intersection') {
      const members = shape.members.map(visit)
      const hasChanged = members.some((member, index) => member !== shape.members[index])
      return hasChanged ? { ...shape, members } : shape
    }
    return shape.kind === 'ref' && definitions[shape.name] ? visit(shape) : shape
  }
  return visit(root)
}

import { camelCase, createNamer, pascalCase } from '../../shape/json-schema/names.js'
import { quote } from '../../shape/codegen/source.js'
import { printComment } from '../../shape/print-typescript-comment.js'
import { indent, type TypeScriptPrinter } from '../../shape/print-typescript.js'
import type { Definitions, Shape } from '../../shape/shape.js'
import type { Operation } from './read-openapi.js'

const reserved = `endpoint arguments await break case catch class const continue debugger default
  delete do else enum eval export extends false finally for function if implements import in
  instanceof interface let new null package private protected public require exports return static
  super switch this throw true try typeof undefined var void while with yield`

export function printEndpoints(
  operations: Operation[],
  printer: TypeScriptPrinter,
  definitions: Definitions,
): string[] {
  const claim = createNamer(reserved.split(/\s+/))
  return operations.map(({ method, path, baseUrl = '', input, result, docs, ...operation }) => {
    const name = claim(camelCase(operation.name))
    const properties = input.map((it) =>
      it.name === 'body' ? { ...it, shape: without('readOnly', it.shape, definitions) } : it,
    )
    const hint = pascalCase(name)
    const types = [
      input.length > 0 ? printer.type({ kind: 'object', properties }, hint) : 'void',
      result.kind === 'undefined'
        ? 'void'
        : printer.type(without('writeOnly', result, definitions), `${hint}Result`),
    ].map((it) => it.replace(/^\n {2}/, '').replaceAll(it[0] === '\n' ? '\n  ' : '\n', '\n'))
    const line = types.join(', ')
    const fields = Object.entries({ method, path, baseUrl }).map(
      ([key, it]) => `${key}: ${quote(it)},`,
    )
    return (
      `${printComment(docs)}export const ${name} = ` +
      `endpoint<${line.includes('\n') ? `\n${indent(types.join(',\n'))}\n` : line}>` +
      `({\n${indent(fields.join('\n'))}\n})`
    )
  })
}

/** A body needs nothing `readOnly`, and a reply has nothing `writeOnly`, even where it is required. */
function without(mark: 'readOnly' | 'writeOnly', root: Shape, definitions: Definitions): Shape {
  const done = new Map<Shape, Shape>()
  const trim = (shape: Shape): Shape => {
    const target = (shape.kind === 'ref' && definitions[shape.name]) || shape
    if (!done.has(target)) {
      done.set(target, target)
      if (target.kind === 'object') {
        const properties = target.properties.filter((it) => it.optional || !it.shape.docs?.[mark])
        if (properties.length < target.properties.length)
          done.set(target, { ...target, properties })
      } else if (target.kind === 'ref') done.set(target, trim(target))
      else if (target.kind === 'union' || target.kind === 'intersection') {
        const members = target.members.map(trim)
        if (members.some((it, index) => it !== target.members[index]))
          done.set(target, { ...target, members })
      }
    }
    return done.get(target) === target ? shape : done.get(target)!
  }
  return trim(root)
}

import { findPath } from '../../members.js'
import type { Shape } from '../../shape.js'
import type { Node } from '../node.js'
import { readSizes, withConstraints } from './constraints.js'
import type { ReadContext } from './context.js'
import { findKeyword } from './keywords.js'

/** What one keyword asks of an array: a schema for each leading position, and one for the rest. */
interface Layout {
  /** A hole is a position that the layout says nothing about. */
  leading: (Node | undefined)[]
  rest: Node | undefined
}

/** Reads an array or a tuple that fits all of `schemas`. */
export function readArray(schemas: Node[], context: ReadContext): Shape {
  const layouts = [
    ...schemas.map(layoutOf),
    ...schemas.flatMap((schema) => unevaluatedLayout(schema, schemas, context) ?? []),
  ]
  const readPosition = (index: number) =>
    context.read(
      layouts.flatMap(
        ({ leading, rest }) => (index < leading.length ? leading[index] : rest) ?? [],
      ),
    )

  const constraints = readSizes(schemas, 'minItems', 'maxItems')
  const { minItems = 0, maxItems = Infinity } = constraints
  if (minItems > maxItems) return { kind: 'never' }
  const unique = findKeyword(schemas, 'uniqueItems').find(({ isTrue }) => isTrue)
  if (unique) constraints.uniqueItems = true

  const rest = readPosition(Infinity)
  const length = Math.min(maxItems, Math.max(0, ...layouts.map(({ leading }) => leading.length)))
  let shape: Shape = { kind: 'array', items: rest }
  if (length > 0) {
    const items = Array.from({ length }, (_, index) => ({
      shape: readPosition(index),
      ...(index >= minItems && { optional: true }),
    }))
    const hasRest = rest.kind !== 'never' && maxItems > length
    // The tuple's own form says these.
    if (minItems <= length) delete constraints.minItems
    if (!hasRest) delete constraints.maxItems
    shape = { kind: 'tuple', items, ...(hasRest && { rest }) }
  }
  if (unique) warnOfDroppedKeys(unique, shape, context)
  return withConstraints(shape, constraints)
}

function layoutOf(schema: Node): Layout {
  // Before 2020-12, a list in `items` describes a tuple.
  const isOldTuple = Array.isArray(schema.at('items').value)
  const [leading, rest] = isOldTuple ? ['items', 'additionalItems'] : ['prefixItems', 'items']
  return { leading: schema.at(leading).items(), rest: findKeyword([schema], rest)[0] }
}

/** `unevaluatedItems` covers the positions that neither its schema nor a subschema of it describes. */
function unevaluatedLayout(schema: Node, schemas: Node[], context: ReadContext) {
  if (!schema.has('unevaluatedItems')) return undefined
  const subschemas = context.requirements.appliedSubschemas(schema, schemas)
  const layouts = [schema, ...subschemas].map(layoutOf)
  const isAllEvaluated =
    layouts.some(({ rest }) => rest) || subschemas.some((inner) => inner.has('unevaluatedItems'))
  if (isAllEvaluated) return undefined
  const evaluated = Math.max(...layouts.map(({ leading }) => leading.length))
  return { leading: new Array<undefined>(evaluated), rest: schema.at('unevaluatedItems') }
}

/** A decoder compares items after it has dropped their undeclared keys. */
function warnOfDroppedKeys(uniqueItems: Node, array: Shape, context: ReadContext): void {
  const dropsKeys = (shape: Shape) =>
    shape.kind === 'object' &&
    !shape.constraints?.strict &&
    !shape.indexes?.some(({ key }) => key.kind === 'string' && !key.template)
  context.afterReading((definitions) => {
    if (findPath(array, definitions, dropsKeys) === undefined) return
    context.warn(uniqueItems, 'Items that differ only in undeclared keys count as repeats.')
  })
}

import ts from 'typescript'
import type { Shape, TupleItem } from '../../shape.js'
import { readOptional } from './union.js'
import type { UseSite, Reader } from '../reader/reader.js'
import { builtInName, typeArguments } from '../reader/type-names.js'

const scalars = new Map<string | undefined, Shape>([
  ['Date', { kind: 'date' }],
  ['URL', { kind: 'url' }],
  ['Uint8Array', { kind: 'bytes' }],
  ['File', { kind: 'file' }],
  ['Blob', { kind: 'blob' }],
])

/** Nothing for a type that is not one of the classes that can travel. */
export function readBuiltIn(reader: Reader, type: ts.Type, site: UseSite): Shape | undefined {
  if (reader.checker.isTupleType(type))
    return readTuple(reader, type as ts.TupleTypeReference, site)
  const name = builtInName(reader, type)
  const argument = (index: number) =>
    reader.read(typeArguments(reader, type)[index]!, reader.descend(site, '[]'))
  switch (name?.replace(/^Readonly/, '')) {
    case 'Array':
      return { kind: 'array', items: argument(0) }
    case 'Set':
      return { kind: 'set', items: argument(0) }
    case 'Map':
      return { kind: 'map', key: argument(0), value: argument(1) }
    default:
      return scalars.get(name) ?? readListInterface(reader, type, site)
  }
}

/** `interface List extends Array<Item> {}` is how older code writes a recursive type. */
function readListInterface(reader: Reader, type: ts.Type, site: UseSite): Shape | undefined {
  const { checker } = reader
  const item = type.symbol?.flags & ts.SymbolFlags.Interface && type.getNumberIndexType()
  if (!item || !checker.isArrayLikeType(type)) return undefined
  const addsNothing = type
    .getProperties()
    .every((property) => !property.declarations?.some((node) => reader.isInProject(node)))
  return addsNothing
    ? { kind: 'array', items: reader.read(item, reader.descend(site, '[]')) }
    : undefined
}

function readTuple(reader: Reader, type: ts.TupleTypeReference, site: UseSite): Shape {
  const { elementFlags, labeledElementDeclarations } = type.target
  const items: TupleItem[] = []
  const trailing: Shape[] = []
  let rest: Shape | undefined
  for (const [index, element] of typeArguments(reader, type).entries()) {
    const flags = elementFlags[index]!
    const label = labeledElementDeclarations?.[index]
    const inner = reader.descend(site, `[${index}]`, label)
    const optional = Boolean(flags & ts.ElementFlags.Optional)
    const item =
      flags & ts.ElementFlags.Variadic ? (element.getNumberIndexType() ?? element) : element
    const bare = optional ? readOptional(reader, item, inner) : reader.read(item, inner)
    const shape = reader.annotate(bare, label ? [label] : [], inner)
    if (flags & ts.ElementFlags.Variable) rest = shape
    else if (rest) trailing.push(shape)
    else items.push({ shape, ...(optional && { optional }) })
  }
  return { kind: 'tuple', items, ...(rest && { rest }), ...(trailing.length > 0 && { trailing }) }
}

import { isDeepStrictEqual } from 'node:util'
import ts from 'typescript'
import type { Shape, TupleItem } from '../shape.js'
import { capitalize, type Entry, identifier, type TypeName } from './definitions.js'
import { aliasesOf, isMarked } from './marked-aliases.js'
import { readObject } from './read-object.js'
import { readPrimitive } from './read-primitive.js'
import { never, type Place, type Reader } from './reader.js'
import { builtInName, nameOf, nameOfSymbol, namingSymbol, typeArguments } from './type-names.js'
import { isUnresolved, unresolvedRemedy } from './unresolved.js'

const { TypeFlags } = ts

/** Far deeper than a type that anyone writes, and well within the stack. */
const maxDepth = 200

export function readShape(reader: Reader, type: ts.Type, place: Place): Shape {
  if (isUnresolved(type))
    return reader.refuse(place, 'has a type that does not resolve', unresolvedRemedy)
  const primitive = readPrimitive(reader, type)
  if (primitive) return primitive
  if (type.flags & TypeFlags.ESSymbolLike) {
    return reader.refuse(place, 'is a symbol, which cannot travel', 'Use a string.')
  }
  if (type.flags & TypeFlags.Instantiable) return readConstraint(reader, type, place)
  if (reader.isHalted) return never
  if (place.depth > maxDepth) {
    reader.isHalted = true
    const path = `${place.path.slice(0, 60)}…`
    return reader.refuse(
      { ...place, path },
      'has a type that expands without end',
      'Let the type refer to itself with the same type arguments.',
    )
  }
  const custom = customOf(reader, type)
  if (custom) return custom

  const symbol = namingSymbol(type)
  const isLibrary = (node: ts.Node) =>
    reader.program.isSourceFileDefaultLibrary(node.getSourceFile())
  const isNamed =
    symbol &&
    !symbol.declarations?.some(isLibrary) &&
    (type.aliasSymbol || !builtInName(reader, type))
  const hasMarks = aliasesOf(reader, type).length > 0
  const name = isNamed && !(hasMarks && isMarkedAlias(symbol)) ? nameOf(reader, type) : undefined
  return define(reader, type, name, place, () => {
    const shape = readForm(reader, type, place)
    return reader.annotate(shape, declarationsOf(type), place)
  })
}

function isMarkedAlias(symbol: ts.Symbol): boolean {
  return symbol.declarations?.some(isMarked) ?? false
}

/** The declarations whose comments describe a type as a whole. */
function declarationsOf(type: ts.Type): ts.Node[] {
  const own = (type.symbol?.declarations ?? []).flatMap((node): ts.Node[] => {
    if (
      ts.isInterfaceDeclaration(node) ||
      ts.isClassDeclaration(node) ||
      ts.isEnumDeclaration(node)
    )
      return [node]
    return node.parent && ts.isTypeAliasDeclaration(node.parent) ? [node.parent] : []
  })
  return [...new Set([...(type.aliasSymbol?.declarations ?? []), ...own])].filter(
    (it) => !isMarked(it),
  )
}

/** Reads a type once. One that has a name, or that contains itself, becomes a definition. */
function define(
  reader: Reader,
  key: object,
  name: TypeName | undefined,
  place: Place,
  read: () => Shape,
): Shape {
  const { definitions } = reader
  const entries = definitions.entries(place.isOpen)
  const known = entries.get(key)
  if (known?.isBroken) reader.failures++
  if (known?.shape) return known.ref ?? known.shape
  if (known) {
    const text = namingSymbol(key as ts.Type)?.name ?? place.path.split(/\W/)[0]!
    const files = [place.node.getSourceFile().fileName]
    return (known.ref ??= definitions.reserve({ text: identifier(capitalize(text)), files }))
  }
  const text = place.isOpen ? `Open${name?.text}` : name?.text
  const entry: Entry = { ref: name && definitions.reserve({ ...name, text: text! }) }
  entries.set(key, entry)
  const before = reader.failures
  entry.shape = read()
  entry.isBroken = reader.failures > before || reader.isHalted
  if (entry.ref) definitions.drafts[entry.ref.name] = entry.shape
  // What is wrong with a type that has no declaration of its own is reported at each use.
  else if (entry.shape === never) entries.delete(key)
  return entry.ref ?? entry.shape
}

function customOf(reader: Reader, type: ts.Type): Shape | undefined {
  return reader.customs.get(type)
}

/** A caller may pick any type that meets the constraint, so its objects keep their other keys. */
function readConstraint(reader: Reader, type: ts.Type, place: Place): Shape {
  const constraint = reader.checker.getBaseConstraintOfType(type)
  if (constraint && constraint !== type)
    return readShape(reader, constraint, { ...place, isOpen: true })
  if (type.flags & TypeFlags.TypeParameter) return { kind: 'unknown' }
  const text = reader.checker.typeToString(type)
  return reader.refuse(
    place,
    `has the type \`${text}\`, which depends on a type parameter`,
    'Constrain the parameter, or write the type out.',
  )
}

function readForm(reader: Reader, type: ts.Type, place: Place): Shape {
  if (type.isUnion()) return readUnion(reader, type.types, place)
  const bare = readUnmarked(reader, type, place)
  // Each alias that the checker erased becomes a definition again.
  return aliasesOf(reader, type).reduce((shape, alias) => {
    const symbol = reader.checker.getSymbolAtLocation(alias.name!)
    const isWhole = symbol && reader.checker.getDeclaredTypeOfSymbol(symbol) === type
    const read = () => reader.annotate(shape, [alias], place)
    return isWhole ? define(reader, alias, nameOfSymbol(symbol), place, read) : read()
  }, bare)
}

function readUnmarked(reader: Reader, type: ts.Type, place: Place): Shape {
  if (!type.isIntersection())
    return readBuiltIn(reader, type, place) ?? readObject(reader, type, place)
  // What is joined to a primitive or a built-in class is a brand, which no value really has.
  const parts = type.types
  const primitives = parts.flatMap((it) => readPrimitive(reader, it) ?? [])
  if (primitives.length > 0) return joinPrimitives(primitives)
  if (parts.some((it) => it.flags & TypeFlags.Instantiable))
    return readConstraint(reader, type, place)
  for (const part of parts) {
    const shape = customOf(reader, part) ?? readBuiltIn(reader, part, place)
    if (shape) return reader.annotate(shape, declarationsOf(part), place)
  }
  return readObject(reader, type, place)
}

function joinPrimitives(shapes: Shape[]): Shape {
  const templates = shapes.flatMap((it) => (it.kind === 'string' && it.template) || [])
  if (templates.length < 2) return shapes.find((it) => Object.keys(it).length > 1) ?? shapes[0]!
  return { kind: 'string', template: `^${templates.map((it) => `(?=${it})`).join('')}[\\s\\S]*$` }
}

/** Also for what is left of a union, such as an optional property's type without `undefined`. */
export function readUnion(reader: Reader, types: readonly ts.Type[], place: Place): Shape {
  const members: Shape[] = []
  const isBoolean = (type: ts.Type) => type.flags & TypeFlags.BooleanLiteral
  const hasBoolean = types.filter(isBoolean).length > 1
  for (const type of types) {
    const shape: Shape =
      hasBoolean && isBoolean(type) ? { kind: 'boolean' } : readShape(reader, type, place)
    const isRepeat =
      Object.keys(shape).length === 1 && members.some((it) => isDeepStrictEqual(it, shape))
    if (!isRepeat && shape.kind !== 'never') members.push(shape)
  }
  const isNullish = ({ kind }: Shape) => Number(kind === 'null' || kind === 'undefined')
  members.sort((a, b) => isNullish(a) - isNullish(b))
  return members.length > 1 ? { kind: 'union', members } : (members[0] ?? never)
}

/** Reads a type without some members of its union, keeping the names of the unions it was made of. */
export function readWithout(
  reader: Reader,
  type: ts.Type,
  place: Place,
  isLeftOut: (type: ts.Type) => unknown,
): Shape {
  const all = type.isUnion() ? type.types : [type]
  if (!all.some(isLeftOut)) return readShape(reader, type, place)
  const { origin } = type as { origin?: ts.Type }
  const parts = (origin?.isUnion() ? origin.types : all).flatMap((it) =>
    it.isUnion() && it.types.some(isLeftOut) ? it.types : [it],
  )
  return readUnion(
    reader,
    parts.filter((it) => !isLeftOut(it)),
    place,
  )
}

export function readOptional(reader: Reader, type: ts.Type, place: Place): Shape {
  return readWithout(reader, type, place, (it) => it.flags & TypeFlags.Undefined)
}

const scalars = new Map<string | undefined, Shape>([
  ['Date', { kind: 'date' }],
  ['URL', { kind: 'url' }],
  ['Uint8Array', { kind: 'bytes' }],
  ['File', { kind: 'file' }],
  ['Blob', { kind: 'blob' }],
])

function readBuiltIn(reader: Reader, type: ts.Type, place: Place): Shape | undefined {
  if (reader.checker.isTupleType(type))
    return readTuple(reader, type as ts.TupleTypeReference, place)
  const name = builtInName(reader, type)
  const argument = (index: number) =>
    readShape(reader, typeArguments(reader, type)[index]!, reader.inside(place, '[]'))
  switch (name?.replace(/^Readonly/, '')) {
    case 'Array':
      return { kind: 'array', items: argument(0) }
    case 'Set':
      return { kind: 'set', items: argument(0) }
    case 'Map':
      return { kind: 'map', key: argument(0), value: argument(1) }
    default:
      return scalars.get(name) ?? readListInterface(reader, type, place)
  }
}

/** `interface List extends Array<Item> {}` is how older code writes a recursive type. */
function readListInterface(reader: Reader, type: ts.Type, place: Place): Shape | undefined {
  const { checker } = reader
  const item = type.symbol?.flags & ts.SymbolFlags.Interface && type.getNumberIndexType()
  if (!item || !checker.isArrayLikeType(type)) return undefined
  const addsNothing = type
    .getProperties()
    .every((it) => !it.declarations?.some((node) => reader.isOwn(node)))
  return addsNothing
    ? { kind: 'array', items: readShape(reader, item, reader.inside(place, '[]')) }
    : undefined
}

function readTuple(reader: Reader, type: ts.TupleTypeReference, place: Place): Shape {
  const { elementFlags, labeledElementDeclarations } = type.target
  const items: TupleItem[] = []
  const trailing: Shape[] = []
  let rest: Shape | undefined
  for (const [index, element] of typeArguments(reader, type).entries()) {
    const flags = elementFlags[index]!
    const label = labeledElementDeclarations?.[index]
    const inner = reader.inside(place, `[${index}]`, label)
    const optional = Boolean(flags & ts.ElementFlags.Optional)
    const item =
      flags & ts.ElementFlags.Variadic ? (element.getNumberIndexType() ?? element) : element
    const bare = (optional ? readOptional : readShape)(reader, item, inner)
    const shape = reader.annotate(bare, label ? [label] : [], inner)
    if (flags & ts.ElementFlags.Variable) rest = shape
    else if (rest) trailing.push(shape)
    else items.push({ shape, ...(optional && { optional }) })
  }
  return { kind: 'tuple', items, ...(rest && { rest }), ...(trailing.length > 0 && { trailing }) }
}

import ts from 'typescript'
import type { IndexSignature, Property, Shape } from '../shape.js'
import { readOptional, readShape } from './read-type.js'
import { never, type Place, type Reader } from './reader.js'
import { builtInName, namingSymbol } from './type-names.js'
import { hasUnresolved, inheritedSyntax, writtenType } from './unresolved.js'

const codecRemedy =
  'Send plain data in its place, or register a codec for it in the `codecs` module.'

const remedies = new Map([
  ['Buffer', 'Declare it as Uint8Array, which is what arrives.'],
  ['ArrayBuffer', 'Use a Uint8Array.'],
  ['Promise', 'Await it first, and send its value.'],
  ['PromiseLike', 'Await it first, and send its value.'],
  ['Error', 'Return a ShrError, or send its message.'],
  ['RegExp', 'Send its source as a string.'],
  ['FormData', 'Send an object, which may hold files.'],
  ['FileList', 'Use File[].'],
])

export function readObject(reader: Reader, type: ts.Type, place: Place): Shape {
  const { checker } = reader
  if (type.flags & ts.TypeFlags.NonPrimitive) {
    const record: Shape = { kind: 'object', properties: [], open: true }
    return { kind: 'union', members: [record, { kind: 'array', items: { kind: 'unknown' } }] }
  }
  const parts = type.isIntersection() ? type.types : [type]
  const bases = parts.flatMap((it) => it.symbol?.declarations ?? []).flatMap(inheritedSyntax)
  if (bases.filter((it) => hasUnresolved(reader, it, place)).length > 0) return never
  const obstacle = findObstacle(reader, type)
  if (obstacle) return reader.refuse(place, ...obstacle)

  const properties = checker
    .getPropertiesOfType(type)
    .filter((it) => !isPhantom(it))
    .map((it) => readProperty(reader, it, place))
  const indexes = checker
    .getIndexInfosOfType(type)
    .filter((it) => !(it.keyType.flags & ts.TypeFlags.ESSymbolLike))
    .map((it) => readIndex(reader, it, place))
  return {
    kind: 'object',
    properties,
    ...(indexes.length > 0 && { indexes }),
    ...(place.isOpen && { open: true }),
  }
}

/** A brand under a symbol, which JSON has no key for. */
function isPhantom(property: ts.Symbol): boolean {
  return String(property.escapedName).startsWith('__@')
}

const isCallable = (type: ts.Type) =>
  type.getCallSignatures().length > 0 || type.getConstructSignatures().length > 0

/** Why no plain object can stand for the type, and what to do. */
function findObstacle(reader: Reader, type: ts.Type): [what: string, remedy: string] | undefined {
  const builtIn = builtInName(reader, type)
  if (isCallable(type) || builtIn === 'Function') {
    return ['is a function, which cannot travel', 'Leave it out of the type, with Omit or Pick.']
  }
  const name = namingSymbol(type)?.name
  const members = reader.checker.getPropertiesOfType(type)
  const isMethod = (it: ts.Symbol) => it.flags & ts.SymbolFlags.Method
  if (name === 'ShrError') {
    return ['is a ShrError inside another value', 'Return it as the whole result, or throw it.']
  }
  if (builtIn && (remedies.has(builtIn) || members.some(isMethod))) {
    return [`has the type ${builtIn}, which cannot travel`, remedies.get(builtIn) ?? codecRemedy]
  }
  const isHidden = ({ valueDeclaration: node, name }: ts.Symbol) =>
    name.startsWith('#') ||
    (node && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier)
  const member = members.find(isMethod) ?? members.find(isHidden)
  if (!member) return undefined
  const what = `${isMethod(member) ? 'the method' : 'the private member'} \`${reader.checker.symbolToString(member)}\``
  return [
    `${name ? `has the type ${name}, with` : 'has'} ${what}, which cannot travel`,
    codecRemedy,
  ]
}

function readProperty(reader: Reader, symbol: ts.Symbol, outer: Place): Property {
  const { name, declarations = [] } = symbol
  const step = /^[\w$]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`
  const place = reader.inside(outer, step, declarations[0])
  if (name === '__proto__') {
    return { name, shape: reader.refuse(place, 'is a key that no request may have', 'Rename it.') }
  }
  const optional = Boolean(symbol.flags & ts.SymbolFlags.Optional)
  const type = reader.checker.getTypeOfSymbol(symbol)
  const shape = readDeclared(reader, { type, declarations, optional }, place)
  return { name, shape, ...(optional && { optional }) }
}

function readIndex(reader: Reader, info: ts.IndexInfo, outer: Place): IndexSignature {
  const declarations = info.declaration ? [info.declaration] : []
  const place = reader.inside(outer, '[]', info.declaration)
  return {
    key: readShape(reader, info.keyType, place),
    value: readDeclared(reader, { type: info.type, declarations }, place),
  }
}

export interface Declared {
  type: ts.Type
  declarations: readonly ts.Node[]
  optional?: boolean
}

/** Reads the type of a property or a parameter, with what its comments say. */
export function readDeclared(reader: Reader, declared: Declared, place: Place): Shape {
  const { type, declarations, optional } = declared
  const [node] = declarations
  const written = writtenType(node)
  if (node && reader.isOwn(node) && hasUnresolved(reader, written, place)) return never
  if (node && !written && isImplicitAny(reader, node, type)) {
    return reader.refuse(
      place,
      'has an implicit `any` type',
      'Give it a type. To take any data, write `unknown`.',
    )
  }
  const shape = (optional ? readOptional : readShape)(reader, type, place)
  return reader.annotate(shape, declarations, place)
}

function isImplicitAny(reader: Reader, node: ts.Node, type: ts.Type): boolean {
  const { checker } = reader
  if (!ts.isParameter(node) && !ts.isPropertySignature(node) && !ts.isPropertyDeclaration(node))
    return false
  // A parameter may get a written `any` from the type that its function is assigned to.
  if (ts.isParameter(node) && ts.isExpression(node.parent)) {
    const context = checker.getContextualType(node.parent)?.getCallSignatures()[0]
    const index = node.parent.parameters.indexOf(node)
    const given = context?.parameters[index]?.valueDeclaration
    if (
      given &&
      given !== node &&
      !(given as ts.ParameterDeclaration).dotDotDotToken &&
      writtenType(given)
    )
      return false
  }
  const isAny = (it: ts.Type) => Boolean(it.flags & ts.TypeFlags.Any)
  const isList = checker.isArrayType(type) || checker.isTupleType(type)
  if (isList) return checker.getTypeArguments(type as ts.TypeReference).some(isAny)
  const isPattern = ts.isParameter(node) && ts.isObjectBindingPattern(node.name)
  return (
    isAny(type) ||
    (isPattern &&
      type
        .getProperties()
        .some((it) => isAny(checker.getTypeOfSymbol(it)) && !writtenType(it.valueDeclaration)))
  )
}

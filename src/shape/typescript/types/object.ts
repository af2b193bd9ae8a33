import ts from 'typescript'
import { membersOf } from '../../members.js'
import type { IndexSignature, Property, Shape } from '../../shape.js'
import { isMarkerKey } from '../jsdoc/annotated-aliases.js'
import { readDeclared } from './declared.js'
import { never, type UseSite, type Reader } from '../reader/reader.js'
import { builtInName, namingSymbol } from '../reader/type-names.js'
import { reportUnresolved, inheritedSyntax } from '../reader/unresolved.js'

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
  ['Generator', 'Return an array, or make it an async generator to stream it.'],
  ['FileList', 'Use File[].'],
])

export function readObject(reader: Reader, type: ts.Type, site: UseSite): Shape {
  const { checker } = reader
  if (type.flags & ts.TypeFlags.NonPrimitive) {
    const record: Shape = { kind: 'object', properties: [], open: true }
    return { kind: 'union', members: [record, { kind: 'array', items: { kind: 'unknown' } }] }
  }
  const parts = type.isIntersection() ? type.types : [type]
  const bases = parts.flatMap((part) => part.symbol?.declarations ?? []).flatMap(inheritedSyntax)
  if (bases.filter((base) => reportUnresolved(reader, base, site)).length > 0) return never
  const obstacle = findObstacle(reader, type)
  if (obstacle) return reader.reportType(site, ...obstacle)

  const properties = inStableOrder(checker.getPropertiesOfType(type))
    .filter((property) => !isPhantom(property))
    .map((property) => readProperty(reader, property, site))
  const indexes = checker
    .getIndexInfosOfType(type)
    .filter((info) => !(info.keyType.flags & ts.TypeFlags.ESSymbolLike))
    .map((info) => readIndex(reader, info, site))
  return {
    kind: 'object',
    properties,
    ...(indexes.length > 0 && { indexes }),
    ...((site.isOpen || isOfTypeParameter(type)) && { open: true }),
  }
}

/** A mapped type has its keys in the order that the checker first met them, in whatever file. */
function inStableOrder(properties: MappedSymbol[]): ts.Symbol[] {
  if (!properties.some((property) => property.links?.mappedType)) return properties
  const keyOf = ({ name, declarations: [node] = [] }: ts.Symbol) =>
    node ? `${node.getSourceFile().fileName} ${String(node.pos).padStart(9)}` : name
  return properties.toSorted((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)))
}

/** Such as `Partial<T>`, which has whatever keys the caller's `T` has. */
function isOfTypeParameter({ aliasSymbol, aliasTypeArguments }: ts.Type): boolean {
  const keepsKeys = ['Partial', 'Required', 'Readonly', 'Omit'].includes(aliasSymbol?.name ?? '')
  return keepsKeys && Boolean(aliasTypeArguments?.[0]?.isTypeParameter())
}

/** A brand under a symbol, which JSON has no key for. */
function isPhantom(property: ts.Symbol): boolean {
  return String(property.escapedName).startsWith('__@') || isMarkerKey(property.name)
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
  const isMethod = (member: ts.Symbol) => member.flags & ts.SymbolFlags.Method
  if (name === 'ShrError') {
    return ['is a ShrError inside another value', 'Return it as the whole result, or throw it.']
  }
  if (type.getProperty('~channel'))
    return ['is a Channel', "Make it the function's first parameter."]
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

function readProperty(reader: Reader, symbol: ts.Symbol, outer: UseSite): Property {
  const { name, declarations = [] } = symbol
  const step = /^[\w$]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`
  const site = reader.descend(outer, step, declarations[0])
  if (name === '__proto__') {
    return {
      name,
      shape: reader.reportType(site, 'is a key that no request may have', 'Rename it.'),
    }
  }
  const optional = Boolean(symbol.flags & ts.SymbolFlags.Optional)
  const type = reader.checker.getTypeOfSymbol(symbol)
  const { isMapped, isRetyped } = mappingOf(symbol)
  const shape = readDeclared(
    reader,
    { type, declarations: isRetyped ? [] : declarations, optional, isMapped },
    site,
  )
  return { name, shape, ...(optional && { optional }) }
}

interface MappedSymbol extends ts.Symbol {
  links?: { mappedType?: { declaration: ts.MappedTypeNode }; syntheticOrigin?: MappedSymbol }
}

/** `{ [K in keyof User]: string }` has the declarations of `User`, whose comments are not about it. */
function mappingOf({ links }: MappedSymbol): { isMapped: boolean; isRetyped: boolean } {
  if (!links?.mappedType) return { isMapped: false, isRetyped: false }
  const { type, typeParameter } = links.mappedType.declaration
  const usesKey = (node: ts.Node): boolean | undefined =>
    ts.isIdentifier(node) ? node.text === typeParameter.name.text : ts.forEachChild(node, usesKey)
  const isOriginRetyped = links.syntheticOrigin && mappingOf(links.syntheticOrigin).isRetyped
  return { isMapped: true, isRetyped: isOriginRetyped || !type || !usesKey(type) }
}

function readIndex(reader: Reader, info: ts.IndexInfo, outer: UseSite): IndexSignature {
  const declarations = info.declaration ? [info.declaration] : []
  const site = reader.descend(outer, '[]', info.declaration)
  const key = reader.read(info.keyType, site)
  return {
    key: key.kind === 'ref' ? (membersOf(key, reader.definitions.drafts)[0]?.shape ?? key) : key,
    value: readDeclared(reader, { type: info.type, declarations }, site),
  }
}

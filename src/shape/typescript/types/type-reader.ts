import ts from 'typescript'
import type { Shape } from '../../shape.js'
import { capitalize, type Entry, identifier, type TypeName } from '../reader/definitions.js'
import { type Alias, aliasesOf, isMarked, isMarker, symbolOf } from '../jsdoc/annotated-aliases.js'
import { readBuiltIn } from './built-in.js'
import { readObject } from './object.js'
import { readPrimitive } from './primitive.js'
import { unionMembers, readUnion } from './union.js'
import { never, type UseSite, Reader } from '../reader/reader.js'
import { nameOf, nameOfSymbol, namingSymbol } from '../reader/type-names.js'
import { isUnresolved, unresolvedRemedy } from '../reader/unresolved.js'

const { TypeFlags } = ts

/** Far deeper than a type that anyone writes, and well within the stack. */
const maxDepth = 200

export class TypeReader extends Reader {
  read(type: ts.Type, site: UseSite): Shape {
    return readShape(this, type, site)
  }
}

function readShape(reader: Reader, type: ts.Type, site: UseSite): Shape {
  if (isUnresolved(type)) {
    return reader.reportType(site, 'has a type that does not resolve', unresolvedRemedy)
  }
  const simple = readPrimitive(reader, type) ?? readCodecValue(reader, type)
  if (simple) return simple
  if (type.flags & TypeFlags.ESSymbolLike) {
    return reader.reportType(site, 'is a symbol, which cannot travel', 'Use a string.')
  }
  if (type.flags & TypeFlags.Instantiable) return readConstraint(reader, type, site)
  if (reader.isHalted) return never
  if (site.depth > maxDepth) {
    reader.isHalted = true
    const start = { ...site, path: `${site.path.slice(0, 60)}…` }
    const remedy = 'Let the type refer to itself with the same type arguments.'
    return reader.reportType(start, 'has a type that expands without end', remedy)
  }

  const isWhole = (alias: Alias) => reader.checker.getDeclaredTypeOfSymbol(symbolOf(alias)) === type
  const alias = unionMembers(type).flatMap(aliasesOf).find(isWhole)
  const name = alias ? nameOfSymbol(symbolOf(alias)) : nameOf(reader, type)
  const read = () => {
    const shape = type.isUnion() ? readUnion(reader, type, site) : readMarked(reader, type, site)
    const annotated = reader.annotate(shape, declarationsOf(type), site)
    if (!alias || !type.isUnion()) return annotated
    // Each member has the alias's constraints already. This judges whether they fit any.
    const { docs } = reader.annotate(shape, [alias], site)
    return docs ? { ...annotated, docs } : annotated
  }
  // The same union may be written in another order elsewhere.
  return type.isUnion() && !name ? read() : define(reader, type, name, site, read)
}

/** The declarations whose comments describe a type as a whole. */
function declarationsOf(type: ts.Type): ts.Node[] {
  const own = (type.symbol?.declarations ?? []).flatMap((node): ts.Node[] => {
    const isNamed = [ts.isInterfaceDeclaration, ts.isClassDeclaration, ts.isEnumDeclaration]
    if (isNamed.some((test) => test(node))) return [node]
    return node.parent && ts.isTypeAliasDeclaration(node.parent) ? [node.parent] : []
  })
  const all = new Set([...(type.aliasSymbol?.declarations ?? []), ...own])
  return [...all].filter((node) => !isMarked(node))
}

/** Reads a type once. One that has a name, or that contains itself, becomes a definition. */
function define(
  reader: Reader,
  type: ts.Type,
  name: TypeName | undefined,
  site: UseSite,
  read: () => Shape,
): Shape {
  const { definitions } = reader
  const entries = definitions.entries(site.isOpen)
  const known = entries.get(type)
  if (known?.isBroken) reader.failures++
  if (known?.shape) return known.ref ?? known.shape
  // A cycle that passes through a named type ends there, and needs no second name.
  if (known && (known.ref || known.namedAbove === definitions.namedInProgress)) {
    const text = identifier(capitalize(namingSymbol(type)?.name ?? site.path.split(/\W/)[0]!))
    const files = [site.node.getSourceFile().fileName]
    return (known.ref ??= definitions.reserve({ text, files }))
  }
  const entry: Entry = { namedAbove: definitions.namedInProgress }
  if (name) {
    entry.ref = definitions.reserve(site.isOpen ? { ...name, text: `Open${name.text}` } : name)
    definitions.namedInProgress++
  }
  entries.set(type, entry)
  const before = reader.failures
  entry.shape = read()
  entry.isBroken = reader.failures > before || reader.isHalted
  definitions.namedInProgress = entry.namedAbove
  if (entry.ref) definitions.drafts[entry.ref.name] = entry.shape
  // A type that is refused as a whole is reported at each use.
  if (entry.shape === never) entries.delete(type)
  return entry.ref ?? entry.shape
}

function readCodecValue({ codecShapes, checker }: Reader, type: ts.Type): Shape | undefined {
  for (const [value, shape] of codecShapes) {
    const isInstance = value.symbol === type.symbol && type.symbol?.flags & ts.SymbolFlags.Class
    if (value === type || (isInstance && checker.isTypeAssignableTo(type, value))) return shape
  }
  return undefined
}

/** A caller may pick any type that meets the constraint, so its objects keep their other keys. */
function readConstraint(reader: Reader, type: ts.Type, site: UseSite): Shape {
  const constraint = reader.checker.getBaseConstraintOfType(type)
  if (constraint && constraint !== type) {
    return readShape(reader, constraint, { ...site, isOpen: true })
  }
  if (type.flags & TypeFlags.TypeParameter) return { kind: 'unknown' }
  return reader.reportType(
    site,
    `has the type \`${reader.checker.typeToString(type)}\`, which depends on a type parameter`,
    'Constrain the parameter, or write the type out.',
  )
}

function readMarked(reader: Reader, type: ts.Type, site: UseSite): Shape {
  return aliasesOf(type).reduce(
    (shape, alias) => {
      const isMember = reader.checker.getDeclaredTypeOfSymbol(symbolOf(alias)).isUnion()
      return isMember
        ? reader.addFittingConstraints(shape, [alias])
        : reader.annotate(shape, [alias], site)
    },
    readUnmarked(reader, type, site),
  )
}

function readUnmarked(reader: Reader, type: ts.Type, site: UseSite): Shape {
  if (!type.isIntersection()) {
    // A mapped type such as `DeepReadonly` takes a marked primitive for an object.
    const isMarked = aliasesOf(type).length > 0
    if (isMarked && type.getProperty('charAt')) return { kind: 'string' }
    if (isMarked && type.getProperty('toFixed')) return { kind: 'number' }
    return readBuiltIn(reader, type, site) ?? readObject(reader, type, site)
  }
  const parts = type.types.filter((part) => !isMarker(part))
  if (parts.length === 1) return readShape(reader, parts[0]!, site)
  // What is joined to a primitive or a built-in class is a brand, which no value really has.
  const primitives = parts.flatMap((part) => readPrimitive(reader, part) ?? [])
  if (primitives.length > 0) return joinPrimitives(primitives)
  if (parts.some((part) => part.flags & TypeFlags.Instantiable)) {
    return readConstraint(reader, type, site)
  }
  for (const part of parts) {
    const shape = readCodecValue(reader, part) ?? readBuiltIn(reader, part, site)
    if (shape) return reader.annotate(shape, declarationsOf(part), site)
  }
  return reader.addFittingConstraints(readObject(reader, type, site), parts.flatMap(declarationsOf))
}

function joinPrimitives(shapes: Shape[]): Shape {
  const templates = shapes.flatMap((shape) => (shape.kind === 'string' && shape.template) || [])
  if (templates.length < 2)
    return shapes.find((shape) => Object.keys(shape).length > 1) ?? shapes[0]!
  return {
    kind: 'string',
    template: `^${templates.map((template) => `(?=${template})`).join('')}[\\s\\S]*$`,
  }
}

// Recognises the built-in classes that can travel, and what a subtype adds to them.
import ts from 'typescript'
import type { Reader } from '../reader/reader.js'
import { builtInName, isBuiltIn } from '../reader/type-names.js'
import { isBehaviour, isPhantom, isPosition, unionMembers } from '../reader/type-tests.js'

export const scalarKinds = new Map<string, 'date' | 'url' | 'bytes' | 'file' | 'blob'>([
  ['Date', 'date'],
  ['URL', 'url'],
  ['Uint8Array', 'bytes'],
  ['File', 'file'],
  ['Blob', 'blob'],
])

/** A class comes before any that it extends. */
const baseNames = [
  ...scalarKinds.keys(),
  ...['Array', 'ReadonlyArray', 'Map', 'ReadonlyMap', 'Set', 'ReadonlySet', 'Error'],
]

/** An array is still one without these, as type-fest's `FixedLengthArray` is. */
const resizingMethods = ['push', 'pop', 'shift', 'unshift', 'splice']

export interface BuiltInBase {
  /** Without `Readonly`. */
  name: string
  /** The properties that the type adds to the class, apart from brands and a list's positions. */
  additions: ts.Symbol[]
}

/**
 * Returns the built-in class that a type is, or extends. It goes by where the properties were
 * declared, which also sees through intersections and mapped types.
 */
export function findBuiltInBase(reader: Reader, type: ts.Type): BuiltInBase | undefined {
  const ownName = builtInName(reader, type)
  if (ownName && baseNames.includes(ownName))
    return { name: withoutReadonly(ownName), additions: [] }
  if (reader.checker.isTupleType(type)) return { name: 'Array', additions: [] }

  const properties = type.getProperties().filter((property) => !isPhantom(property))
  const owners = new Map<string, ts.Node>()
  for (const { parent } of properties.flatMap((property) => property.declarations ?? [])) {
    const isNamed = parent && (ts.isInterfaceDeclaration(parent) || ts.isClassDeclaration(parent))
    if (isNamed && parent.name && isBuiltIn(reader, parent)) owners.set(parent.name.text, parent)
  }
  for (const name of baseNames) {
    const owner = owners.get(name)
    if (!owner) continue
    const base = reader.checker.getTypeAtLocation(owner)
    // `Pick<File, 'name'>` is plain data.
    const isWhole = base
      .getProperties()
      .filter((member) => !isPhantom(member) && !resizingMethods.includes(member.name))
      .every((member) => type.getProperty(member.name))
    if (!isWhole) continue
    const additions = properties
      .filter((property) => !base.getProperty(property.name) && !isBrand(reader, property))
      .filter((property) => !(name.endsWith('Array') && isPosition(property)))
    return { name: withoutReadonly(name), additions }
  }
  return undefined
}

const withoutReadonly = (name: string) => name.replace(/^Readonly/, '')

export const isScalarBase = (base: BuiltInBase | undefined) => scalarKinds.has(base?.name ?? '')

/** Whether a property only tells types apart, as in `Date & { __brand: 'Utc' }`. No value has it. */
function isBrand({ checker }: Reader, property: ts.Symbol): boolean {
  if (isBehaviour(checker, property)) return false
  if (/^[_$~]|brand/i.test(property.name)) return true
  if (property.declarations?.some((node) => ts.isClassLike(node.parent))) return false
  const members = unionMembers(checker.getTypeOfSymbol(property).getNonNullableType())
  return (
    members.length === 1 && Boolean(members[0]!.flags & (ts.TypeFlags.Unit | ts.TypeFlags.Never))
  )
}

/** Returns a data property that a subtype adds, and that its base's wire form has no place for. */
export function findAddedData(reader: Reader, base: BuiltInBase): ts.Symbol | undefined {
  if (base.name === 'Error') return undefined
  return base.additions.find((property) => {
    if (isBehaviour(reader.checker, property)) return false
    const [node] = property.declarations ?? []
    if (!node || reader.isInProject(node)) return true
    // Database drivers attach statistics to their arrays of rows. Those are not the function's data.
    return base.name !== 'Array' && !isBuiltIn(reader, node)
  })
}

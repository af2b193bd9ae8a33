import ts from 'typescript'
import type { Shape } from '../../shape.js'
import { exportsOf } from '../reader/exports.js'
import { never, type Reader } from '../reader/reader.js'
import { isClassInstance, isMethod } from '../reader/type-tests.js'

/** Names that the wire format already uses as marks. */
const reserved =
  'Date URL Set Map Uint8Array File Blob bigint number undefined unsupported default'.split(' ')

/** Registers the project's codecs with the reader, and returns their wire types by name. */
export function readCodecs(reader: Reader, file: string | undefined): Record<string, Shape> {
  const { checker } = reader
  const found = [...((file && exportsOf(reader, file)) || [])]
    .filter(([, { symbol }]) => symbol.flags & ts.SymbolFlags.Value)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([name, { symbol, node }]) => {
      const method = (key: string) => {
        const member = checker.getTypeOfSymbol(symbol).getProperty(key)
        return member && checker.getTypeOfSymbol(member).getCallSignatures()[0]
      }
      const value = method('decode')?.getReturnType()
      const wire = method('encode')?.getReturnType()
      if (reserved.includes(name) || name in Object.prototype) {
        reader.report(node, `A codec cannot be named \`${name}\``, 'Export it under another name.')
      } else if (!method('is') || !wire || !value || !(value.flags & ts.TypeFlags.StructuredType)) {
        const remedy =
          'Declare it as `Codec<Value, Wire>`, where Value is a class, or move it to another module.'
        reader.report(
          node,
          `\`${name}\` is exported by the codecs module, but is not a codec`,
          remedy,
        )
      } else {
        const custom = { kind: 'custom' as const, codec: name, wire: never }
        reader.codecShapes.set(value, custom)
        return [{ custom, wire, node }]
      }
      return []
    })
  // One codec's wire type may hold the values of another.
  for (const { custom, wire, node } of found) {
    custom.wire = reader.read(wire, {
      path: `the wire type of ${custom.codec}`,
      node,
      depth: 0,
    })
  }
  reader.checkConstraints()
  return Object.fromEntries(found.map(({ custom }) => [custom.codec, custom.wire]))
}

/** Returns the shape of a type that one of the project's codecs handles. */
export function findCodec({ codecShapes, checker }: Reader, type: ts.Type): Shape | undefined {
  for (const [value, shape] of codecShapes) {
    const isSameClass = value.symbol === type.symbol && isClassInstance(type)
    if (value === type || (isSameClass && checker.isTypeAssignableTo(type, value))) return shape
  }
  if (!isClassInstance(type)) return undefined
  return [...codecShapes].find(([value]) => hasSameMembers(checker, value, type))?.[1]
}

/** Whether one class extends the other and adds nothing, as Mongoose's `ObjectId` does BSON's. */
function hasSameMembers(checker: ts.TypeChecker, a: ts.Type, b: ts.Type): boolean {
  const members = a.getProperties()
  const isShared = (member: ts.Symbol) =>
    b.getProperties().some((other) => other.valueDeclaration === member.valueDeclaration)
  const isSameList = members.length === b.getProperties().length && members.every(isShared)
  return isSameList && members.some(isMethod) && checker.isTypeAssignableTo(b, a)
}

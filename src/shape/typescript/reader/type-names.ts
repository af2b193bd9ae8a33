import ts from 'typescript'
import { capitalize, identifier, type TypeName } from './definitions.js'
import { aliasesOf, symbolOf } from '../jsdoc/annotated-aliases.js'
import type { Reader } from './reader.js'

const named = ts.SymbolFlags.Interface | ts.SymbolFlags.Class | ts.SymbolFlags.Enum

/** The alias, interface, class or enum that a type is known by. */
export function namingSymbol(type: ts.Type): ts.Symbol | undefined {
  return type.aliasSymbol ?? (type.symbol?.flags & named ? type.symbol : undefined)
}

export function typeArguments({ checker }: Reader, type: ts.Type): readonly ts.Type[] {
  const { target } = type as Partial<ts.TypeReference>
  if (!target || !((type as ts.ObjectType).objectFlags & ts.ObjectFlags.Reference)) return []
  return checker
    .getTypeArguments(type as ts.TypeReference)
    .slice(0, target.typeParameters?.length ?? 0)
}

export function nameOfSymbol(symbol: ts.Symbol): TypeName {
  const declaration = symbol.declarations?.[0]
  const name = declaration && ts.getNameOfDeclaration(declaration)
  const text = (name && ts.isIdentifier(name) ? name.text : symbol.name).replace(/\W/g, '')
  return { text: identifier(text), files: [declaration?.getSourceFile().fileName ?? ''] }
}

/** Returns a type's name for documents, if both the type and its type arguments have one. */
export function nameOf(reader: Reader, type: ts.Type, depth = 0): TypeName | undefined {
  const symbol = namingSymbol(type)
  if (!symbol || depth > 3) return undefined
  // `Partial<User>` and `Array<User>` say no more than their contents.
  const isLibrary = (node: ts.Node) =>
    reader.program.isSourceFileDefaultLibrary(node.getSourceFile())
  const isStandard = type.aliasSymbol
    ? symbol.declarations?.some(isLibrary)
    : builtInName(reader, type)
  if (isStandard && depth === 0) return undefined
  const name = nameOfSymbol(symbol)
  const args = type.aliasSymbol ? (type.aliasTypeArguments ?? []) : typeArguments(reader, type)
  const parts = args.map((argument) => nameOfArgument(reader, argument, depth + 1))
  if (parts.length === 0) return name
  if (!parts.every((part) => part !== undefined)) return undefined
  const text = `${name.text}Of${parts.map((part) => capitalize(part.text)).join('And')}`
  return text.length > 80
    ? undefined
    : { text, files: [name, ...parts].flatMap((part) => part.files) }
}

function nameOfArgument(reader: Reader, type: ts.Type, depth: number): TypeName | undefined {
  if (namingSymbol(type)) return nameOf(reader, type, depth)
  const alias = aliasesOf(type).at(-1)
  if (alias) return nameOfSymbol(symbolOf(alias))
  const isSimple =
    !(type.flags & ts.TypeFlags.StructuredOrInstantiable) || type.flags & ts.TypeFlags.Boolean
  return isSimple ? { text: reader.checker.typeToString(type), files: [] } : undefined
}

/** Returns the name of a class or interface that JavaScript, the DOM or Node declares. */
export function builtInName(reader: Reader, type: ts.Type): string | undefined {
  const { symbol } = type
  return symbol?.flags & named && symbol.declarations?.some((node) => isBuiltIn(reader, node))
    ? symbol.name
    : undefined
}

export function isBuiltIn({ program }: Reader, node: ts.Node): boolean {
  const file = node.getSourceFile()
  return program.isSourceFileDefaultLibrary(file) || file.fileName.includes('/@types/node/')
}

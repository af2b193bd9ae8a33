import ts from 'typescript'
import type { Diagnostic } from '../diagnostic.js'
import type { Definitions, Shape } from '../shape.js'
import { readCodecs } from './types/custom-codecs.js'
import { exportsOf } from './reader/exports.js'
import { TypeReader } from './types/type-reader.js'
import { never, type Reader } from './reader/reader.js'
import { reportUnresolved, inheritedSyntax } from './reader/unresolved.js'

export interface TypeRequest {
  root: string
  file: string
  name: string
  codecsFile?: string
}

export interface TypeReading {
  /** Means nothing when there are diagnostics. */
  shape: Shape
  definitions: Definitions
  diagnostics: Diagnostic[]
}

/** Reads a type that a file exports or declares. The name may be qualified, as in `Api.User`. */
export function readType(program: ts.Program, request: TypeRequest): TypeReading {
  const reader = new TypeReader(program, request.root)
  readCodecs(reader, request.codecsFile)
  const shape = readNamed(reader, request)
  reader.checkConstraints()
  const named = reader.definitions.finish((rename) => ({ shape: rename(shape) }))
  return { shape: named.shape, definitions: named.definitions, diagnostics: reader.diagnostics }
}

function readNamed(reader: Reader, { file, name }: TypeRequest): Shape {
  const { checker, program } = reader
  const exported = exportsOf(reader, file)
  if (!exported) return never
  const source = program.getSourceFile(file)!
  const [first = '', ...rest] = name.split('.')
  const meaning = rest.length > 0 ? ts.SymbolFlags.Namespace : ts.SymbolFlags.Type
  const followImport = (symbol: ts.Symbol | undefined) =>
    symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol
  let target = followImport(
    exported.get(first)?.symbol ?? checker.resolveName(first, source, meaning, true),
  )
  for (const part of rest) {
    target = followImport(target && checker.tryGetMemberInModuleExports(part, target))
  }
  const node = target?.declarations?.[0]
  if (!target || !node || !(target.flags & ts.SymbolFlags.Type)) {
    const types = [...exported].filter(([, entry]) => entry.symbol.flags & ts.SymbolFlags.Type)
    const remedy =
      types.length > 0
        ? `Name one of: ${types.map(([typeName]) => typeName).join(', ')}.`
        : 'Export the type.'
    reader.diagnostics.push({ file, cause: `This file has no type named \`${name}\``, remedy })
    return never
  }
  const site = { path: name, node, depth: 0 }
  if (inheritedSyntax(node).some((base) => reportUnresolved(reader, base, site))) return never
  return reader.read(checker.getDeclaredTypeOfSymbol(target), site)
}

import ts from 'typescript'
import type { Diagnostic } from '../../diagnostic.js'
import type { Reader } from './reader.js'

export interface Export {
  /** The exported symbol, after following re-exports. */
  symbol: ts.Symbol
  /** Where the file exports it. */
  node: ts.Node
}

/** Returns a file's exports by name. Reports a file that is not in the program. */
export function exportsOf(reader: Reader, file: string): Map<string, Export> | undefined {
  const { checker, program } = reader
  const source = program.getSourceFile(file)
  if (!source) {
    const cause = 'The type checker could not read this file'
    reader.diagnostics.push({
      file,
      cause,
      remedy: 'Check that it exists, and is TypeScript or JavaScript.',
    } satisfies Diagnostic)
    return undefined
  }
  const module = checker.getSymbolAtLocation(source)
  const entries = (module ? checker.getExportsOfModule(module) : []).map((exported) => {
    const symbol =
      exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
    const declarations = [...(symbol.declarations ?? []), ...(exported.declarations ?? [])]
    const node = declarations.find((node) => node.getSourceFile() === source) ?? source
    return [exported.name, { symbol, node }] as const
  })
  return new Map(entries)
}

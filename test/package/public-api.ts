// The package's entries as the type checker sees them, from the built declarations.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { repository } from '../support/project.js'

const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'))

const declarationFiles = Object.entries<any>(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([subpath, target]) => ({
    name: `shrpc${subpath.slice(1)}`,
    file: join(repository, target.import.replace(/js$/, 'd.ts')),
  }))

const program = ts.createProgram(
  declarationFiles.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
)

export const checker = program.getTypeChecker()

export const byName = (a: ts.Symbol, b: ts.Symbol) =>
  a.name < b.name ? -1 : Number(a.name > b.name)

/** Follows a re-export to the symbol that it names. */
export const resolveAlias = (symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol

/** Each entry, such as `shrpc/client`, with its exports in alphabetical order. */
export const entries = declarationFiles.map(({ name, file }) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!
  return { name, exports: checker.getExportsOfModule(module).sort(byName) }
})

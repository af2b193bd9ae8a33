import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { repository } from '../support/project.js'

const { exports } = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'))
const entries = Object.entries<any>(exports)
  .filter(([, it]) => it.import)
  .map(([key, it]) => [`shrpc${key.slice(1)}`, join(repository, it.import.replace(/js$/, 'd.ts'))])

const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
)
const checker = program.getTypeChecker()
const printer = ts.createPrinter({ removeComments: true })
const dist = join(repository, 'dist').replaceAll('\\', '/')

const original = (it) => (it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it)
const byName = (a, b) => (a.name < b.name ? -1 : +(a.name > b.name))

/** A symbol's top-level declarations in this package. */
const statementsOf = (symbol) =>
  (symbol.declarations ?? [])
    .map((it) => (ts.isVariableDeclaration(it) ? it.parent.parent : it))
    .filter((it) => it.parent && ts.isSourceFile(it.parent) && it.parent.fileName.startsWith(dist))

const print = (symbol) =>
  statementsOf(symbol)
    .map((it) => printer.printNode(ts.EmitHint.Unspecified, it, it.parent))
    .map((it) => it.replace(/^(export )?(declare )?/, '').replace(/import\("[^"]+"\)\./g, ''))
    .join('\n')

function addMentioned(node, found: Set<ts.Symbol>) {
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
  if (symbol && statementsOf(original(symbol)).length > 0) found.add(original(symbol))
  node.forEachChild((child) => void addMentioned(child, found))
}

const section = (title, parts) => `## ${title}\n\n\`\`\`ts\n${parts.join('\n')}\n\`\`\`\n`

test('the public API is the one in api-report.md', async () => {
  const exported = new Set<ts.Symbol>()
  const sections = entries.map(([entry, file]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!
    const parts = checker
      .getExportsOfModule(module)
      .sort(byName)
      .map((alias) => {
        const symbol = original(alias)
        if (exported.has(symbol)) return `// ${alias.name}, as above`
        exported.add(symbol)
        return (alias.name === symbol.name ? '' : `// Exported as ${alias.name}:\n`) + print(symbol)
      })
    return section(entry, parts)
  })

  const mentioned = new Set(exported)
  for (const symbol of mentioned) statementsOf(symbol).forEach((it) => addMentioned(it, mentioned))
  const rest = [...mentioned].filter((it) => !exported.has(it)).sort(byName)

  const report = [
    '# The public API\n\nWritten by `test/package/api-report.test.ts`, from the built declarations.\n',
    ...sections,
    section('Not exported, but part of the types above', rest.map(print)),
  ]
  await expect(report.join('\n')).toMatchFileSnapshot(join(repository, 'api-report.md'))
})

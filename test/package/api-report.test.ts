import { join } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { repository } from '../support/project.js'
import { byName, checker, entries, resolveAlias } from './public-api.js'

const printer = ts.createPrinter({ removeComments: true })
const dist = join(repository, 'dist').replaceAll('\\', '/')

const isTopLevelInPackage = ({ parent }) =>
  parent && ts.isSourceFile(parent) && parent.fileName.startsWith(dist)

/** A symbol's top-level declarations in this package. */
const statementsOf = (symbol) =>
  (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(isTopLevelInPackage)

const print = (symbol) =>
  statementsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.parent))
    .map((text) => text.replace(/^(export )?(declare )?/, '').replace(/import\("[^"]+"\)\./g, ''))
    .join('\n')

function addMentioned(node, found: Set<ts.Symbol>) {
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
  if (symbol && statementsOf(resolveAlias(symbol)).length > 0) found.add(resolveAlias(symbol))
  node.forEachChild((child) => void addMentioned(child, found))
}

const section = (title, parts) => `## ${title}\n\n\`\`\`ts\n${parts.join('\n')}\n\`\`\`\n`

test('the public API is the one in api-report.md', async () => {
  const exported = new Set<ts.Symbol>()
  function printExport(alias: ts.Symbol) {
    const symbol = resolveAlias(alias)
    if (exported.has(symbol)) return `// ${alias.name}, as above`
    exported.add(symbol)
    return (alias.name === symbol.name ? '' : `// Exported as ${alias.name}:\n`) + print(symbol)
  }
  const sections = entries.map(({ name, exports }) => section(name, exports.map(printExport)))

  // The loop also visits the symbols that it adds, so it finds what is mentioned indirectly.
  const mentioned = new Set(exported)
  for (const symbol of mentioned) {
    for (const statement of statementsOf(symbol)) addMentioned(statement, mentioned)
  }
  const unexported = [...mentioned].filter((symbol) => !exported.has(symbol)).sort(byName)

  const report = [
    '# The public API\n\nWritten by `test/package/api-report.test.ts`, from the built declarations.\n',
    ...sections,
    section('Not exported, but part of the types above', unexported.map(print)),
  ]
  await expect(report.join('\n')).toMatchFileSnapshot(join(repository, 'api-report.md'))
})

// What an editor shows for each public function: a summary, and an example that type-checks.
import ts from 'typescript'
import { expect, test } from 'vitest'
import { checker, entries, resolveAlias } from '../package/public-api.js'
import { generatedFilesFor, samplesIn, typeCheck } from './samples.js'

/** Only generated code imports these. */
const internalEntries = ['shrpc/stub', 'shrpc/codec']

function isFunctionOrClass(symbol: ts.Symbol) {
  if (!(symbol.flags & ts.SymbolFlags.Value)) return false
  const type = checker.getTypeOfSymbol(symbol)
  return type.getCallSignatures().length + type.getConstructSignatures().length > 0
}

function hoverOf(entry: string, alias: ts.Symbol) {
  const symbol = resolveAlias(alias)
  const examples = symbol
    .getJsDocTags(checker)
    .filter((tag) => tag.name === 'example')
    .map((tag) => ts.displayPartsToString(tag.text))
    .flatMap((markdown) => {
      const extension = markdown.includes('```tsx') ? 'tsx' : 'ts'
      return samplesIn(markdown).map((code) => ({ code, extension }))
    })
  return {
    title: `${alias.name} from ${entry}`,
    summary: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
    examples: examples.map(({ code, extension }, index) => ({
      path: `${entry}/${alias.name}/src/example-${index + 1}.${extension}`,
      code,
    })),
  }
}

const hovers = entries
  .filter(({ name }) => !internalEntries.includes(name))
  .flatMap(({ name, exports }) =>
    exports
      .filter((alias) => isFunctionOrClass(resolveAlias(alias)))
      .map((alias) => hoverOf(name, alias)),
  )

const files = {}
for (const { path, code } of hovers.flatMap(({ examples }) => examples)) {
  Object.assign(files, { [path]: code }, generatedFilesFor(path, code))
}
const errorsIn = typeCheck(files)

test.each(hovers)('$title has a summary and an example that type-checks', (hover) => {
  expect(hover.summary, 'The summary is missing').not.toBe('')
  expect(hover.examples, 'No @example has a fenced ts block').not.toEqual([])
  expect(hover.examples.flatMap(({ path }) => errorsIn(path))).toEqual([])
})

import { readdirSync, readFileSync } from 'node:fs'
import { join, posix, sep } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { repository } from '../support/project.js'

/** The files that a source file imports by a relative path. Imports of types count too. */
function importsOf(file: string, text: string) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, '.ts'))
}

/** A depth-first search, in which an import of a file on the current path closes a cycle. */
function findCycles(sources: Record<string, string>) {
  const cycles: string[] = []
  const visited = new Set<string>()
  function visit(file: string, path: string[]) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' → '))
    if (visited.has(file)) return
    visited.add(file)
    for (const imported of importsOf(file, sources[file] ?? '')) visit(imported, [...path, file])
  }
  for (const file of Object.keys(sources)) visit(file, [])
  return cycles
}

test('the search finds a cycle through a re-export and an import of a type', () => {
  const sources = {
    'a.ts': "export * from './inner/b.js'",
    'inner/b.ts': "import type { A } from '../a.js'",
  }
  expect(findCycles(sources)).toEqual(['a.ts → inner/b.ts → a.ts'])
})

test('src/ has no import cycles', () => {
  const src = join(repository, 'src')
  const sources = readdirSync(src, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => [file.replaceAll(sep, '/'), readFileSync(join(src, file), 'utf8')])
  expect(findCycles(Object.fromEntries(sources))).toEqual([])
})

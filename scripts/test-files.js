// Sorts the test files by what they import, so that a new or moved file needs no entry in a list.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'

const repository = join(import.meta.dirname, '..')
const testFolder = join(repository, 'test')

const fromRoot = (file) => relative(repository, file).replaceAll(sep, '/')

/** Every test file that `npm test` runs, relative to the repository. */
export function listTestFiles(folder = testFolder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    if (!entry.isDirectory()) return /\.test\.tsx?$/.test(path) ? [fromRoot(path)] : []
    const isSkipped = entry.name === 'node_modules' || fromRoot(path) === 'test/slow'
    return isSkipped ? [] : listTestFiles(path)
  })
}

/** Matches imports that start a line, which leaves out the indented ones in fixtures' source text. */
const importStatement = /^(?:import|export)\s(?!type\s)(?:[^'"`;()=]*?\sfrom\s)?'([^']+)'/gm

function resolveRelative(importer, specifier) {
  const path = join(dirname(importer), specifier)
  return [path.replace(/\.js$/, '.ts'), path.replace(/\.js$/, '.tsx'), path].find(existsSync)
}

/**
 * What a test file imports, itself or through other files in test/: packages by name, and files by
 * their path from the repository's root.
 */
export function importsOf(testFile) {
  const found = new Set()
  const visit = (file) => {
    for (const [, specifier] of readFileSync(file, 'utf8').matchAll(importStatement)) {
      if (!specifier.startsWith('.')) {
        found.add(specifier)
        continue
      }
      const imported = resolveRelative(file, specifier)
      if (!imported || found.has(fromRoot(imported))) continue
      found.add(fromRoot(imported))
      if (imported.startsWith(testFolder)) visit(imported)
    }
  }
  visit(join(repository, testFile))
  return found
}

/** The test files that import a module, such as `test/support/redis.ts`. */
export const testFilesUsing = (module) =>
  listTestFiles().filter((file) => importsOf(file).has(module))

/** Folders that test the built package, other people's servers and tools, or the whole system. */
const systemFolders =
  /^test\/(adapters|compatibility|deployment|docs|examples|guarantees|package|plugins)\//

const systemImports = [
  // Another process, a browser, a bundler or `require` would load the built package, not the source.
  'node:child_process',
  'node:worker_threads',
  'node:module',
  'playwright-core',
  'vite',
  'rollup',
  'webpack',
  'esbuild',
  // Property tests take seconds each.
  'fast-check',
]

/** The files that `npm run test:unit` runs. A slow one opts out by the name `*.integration.test.ts`. */
export function listUnitTestFiles() {
  return listTestFiles().filter(
    (file) =>
      !systemFolders.test(file) &&
      !file.includes('.integration.test.') &&
      ![...importsOf(file)].some((name) => systemImports.includes(name)),
  )
}

// Lets the unit tests import `shrpc` with no build.
import { mkdirSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs'
import { rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const repository = join(import.meta.dirname, '..')
const manifest = JSON.parse(readFileSync(join(repository, 'package.json'), 'utf8'))

const sourceOf = (built) => built.replace('./dist/esm/', './src/').replace(/\.js$/, '.ts')

/** Each subpath of the package, such as `./client`, with its source file. */
const entries = Object.entries(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([subpath, target]) => [subpath, sourceOf(target.import)])

/** An `#import` with no target for Node is an empty module there, as `shrpc/server-only` is. */
const importedOnNode = (target) => sourceOf(target.node ?? manifest.exports['./server-only'].import)

/** Vite aliases that lead from each entry of the package, and each `#import`, to its source. */
export const sourceAliases = [
  ...entries.map(([subpath, source]) => [`shrpc${subpath.slice(1)}`, source]),
  ...Object.entries(manifest.imports).map(([name, target]) => [name, importedOnNode(target)]),
].map(([name, source]) => ({
  find: new RegExp(`^${name}$`),
  replacement: join(repository, source),
}))

/**
 * Vitest's global setup. TypeScript, which reads the tests' shared files, knows no Vite aliases. So
 * their projects go in a folder whose `node_modules/shrpc` exports the source. Other packages
 * resolve one level up, in the checkout's `node_modules`.
 */
export function setup() {
  const outer = realpathSync(mkdtempSync(join(tmpdir(), 'shrpc-unit-')))
  symlinkSync(join(repository, 'node_modules'), join(outer, 'node_modules'), 'junction')

  const projects = join(outer, 'projects')
  const shrpc = join(projects, 'node_modules/shrpc')
  mkdirSync(shrpc, { recursive: true })
  symlinkSync(join(repository, 'src'), join(shrpc, 'src'), 'junction')
  const exports = { ...Object.fromEntries(entries), './package.json': './package.json' }
  const { name, version, type } = manifest
  writeFileSync(join(shrpc, 'package.json'), JSON.stringify({ name, version, type, exports }))

  process.env.SHRPC_TEST_PROJECTS = projects
  return () => rmSync(outer, { recursive: true, force: true })
}

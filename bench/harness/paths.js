import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'

const bunArch = process.arch === 'arm64' ? 'aarch64' : process.arch

export const bench = fileURLToPath(new URL('..', import.meta.url))
export const inWork = (...parts) => join(bench, '.work', ...parts)
export const probe = new URL('probe.js', import.meta.url).href
export const shrpcCommand = join(bench, '../dist/esm/cli/main.js')
export const bunCommand = join(
  bench,
  `node_modules/@oven/bun-${process.platform}-${bunArch}/bin/bun`,
)
export const viteCommand = join(bench, 'node_modules/vite/bin/vite.js')

export const loadClient = (name) => import(pathToFileURL(inWork('clients', `${name}.js`)))

// Builds dist/: ESM and CommonJS through Rollup, declarations through TypeScript.
import { execFile } from 'node:child_process'
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { promisify } from 'node:util'
import { rollup } from 'rollup'
import config from '../rollup.config.js'

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))

async function bundle() {
  const build = await rollup(config)
  for (const output of config.output) await build.write(output)
}

async function declare() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  await promisify(execFile)(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck'])
}

/** An entry with a default export is `module.exports` itself in CommonJS, and its types say so. */
function declareAsModuleExports(file) {
  const declarations = file.replace(/\.js$/, '.d.ts')
  if (!/^export default /m.test(readFileSync(declarations, 'utf8'))) return
  cpSync(declarations, file.replace(/\.js$/, '.named.d.ts'))
  writeFileSync(
    declarations,
    `import main from './${basename(file, '.js')}.named.js'\n` +
      'declare const entry: typeof main & { default: typeof main }\nexport = entry\n',
  )
}

/** Writes what `shrpc/server-only` is on a server, and in a browser: text that fails any bundler. */
function writeServerOnlyMarkers() {
  mkdirSync('dist/server-only')
  writeFileSync('dist/server-only/server.cjs', '// On a server, this import does nothing.\n')
  writeFileSync('dist/server-only/server.d.cts', 'export {}\n')
  writeFileSync(
    'dist/server-only/browser.js',
    'A module that imports shrpc/server-only is in a browser build.\n',
  )
}

rmSync('dist', { recursive: true, force: true })
await Promise.all([bundle(), declare()])
cpSync('dist/esm', 'dist/cjs', {
  recursive: true,
  filter: (path) => path.endsWith('.d.ts') || statSync(path).isDirectory(),
})
const { configSchema } = await import('../dist/esm/compiler/config-keys.js')
writeFileSync('dist/templates/config.schema.json', `${JSON.stringify(configSchema(), null, 2)}\n`)
rmSync('dist/cjs/cli', { recursive: true, force: true })
// This file hides the package's `imports`, so bundlers learn of the browser's socket from it.
const browser = { './client/channels/web-socket-node.js': './client/channels/web-socket.js' }
writeFileSync(
  'dist/cjs/package.json',
  `${JSON.stringify({ type: 'commonjs', browser }, null, 2)}\n`,
)
for (const entry of Object.values(manifest.exports)) {
  if (typeof entry.require === 'string') declareAsModuleExports(entry.require)
}
writeServerOnlyMarkers()
chmodSync(manifest.bin.shrpc, 0o755)

import { readFileSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { babel } from '@rollup/plugin-babel'
import { nodeResolve } from '@rollup/plugin-node-resolve'
import copy from 'rollup-plugin-copy'

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))

/** The source of every ESM file that package.json names. */
const input = JSON.stringify([manifest.exports, manifest.imports, manifest.bin])
  .match(/dist\/esm\/[^"]+(?=\.js")/g)
  .map((path) => `${path.replace('dist/esm', 'src')}.ts`)

/** Files that a plugin hands to a bundler by their paths. */
const loadedByPath = [
  'src/plugins/next/loader.ts',
  'src/adapters/next/setup.ts',
  'src/adapters/react-router.ts',
]

const typescript = resolve('src/shape/typescript/project/load-typescript.ts')

const tree = { preserveModules: true, preserveModulesRoot: 'src', generatedCode: 'es2015' }

export default {
  // scripts/build.js writes the config's JSON Schema from config-keys.ts.
  input: [...new Set(input), ...loadedByPath, 'src/compiler/config-keys.ts'],
  external: (id) =>
    id !== 'typescript' && !id.startsWith('.') && !id.startsWith('src/') && !isAbsolute(id),
  // `shrpc/server-only` is meant to be empty.
  onwarn: (warning, warn) => warning.code === 'EMPTY_BUNDLE' || warn(warning),
  plugins: [
    { name: 'typescript', resolveId: (id) => (id === 'typescript' ? typescript : null) },
    nodeResolve({ extensions: ['.ts'] }),
    babel({ babelHelpers: 'bundled', extensions: ['.ts'] }),
    copy({ targets: [{ src: 'templates', dest: 'dist' }] }),
  ],
  output: [
    { ...tree, format: 'es', dir: 'dist/esm' },
    {
      ...tree,
      format: 'cjs',
      dir: 'dist/cjs',
      exports: 'named',
      interop: 'auto',
      paths: { '#web-socket': './web-socket-node.js' },
      // `require('shrpc/webpack')` is the plugin itself, and `.default` is too.
      footer: ({ isEntry, exports }) =>
        isEntry && exports.includes('default')
          ? 'module.exports = Object.assign(exports.default, exports);'
          : '',
    },
  ],
}

import js from '@eslint/js'
import vue from 'eslint-plugin-vue'
import globals from 'globals'
import typescript from 'typescript-eslint'

/** Each folder of src/, and the other folders that it may import. */
const layers = {
  protocol: [],
  client: ['protocol'],
  hooks: ['client', 'protocol'],
  server: ['protocol'],
  adapters: ['server', 'protocol'],
  shape: ['protocol'],
  compiler: ['shape', 'protocol'],
  specs: ['shape', 'protocol'],
  plugins: ['compiler'],
  bundle: ['compiler', 'plugins', 'shape'],
  cli: ['bundle', 'compiler', 'specs', 'shape'],
}
const runtime = ['protocol', 'client', 'hooks', 'server', 'adapters']

function importRules(layer, { mayUseTypeScript = false } = {}) {
  const barred = Object.keys(layers).filter(
    (other) => other !== layer && !layers[layer].includes(other),
  )
  const bar = (regex, message) => ({ regex, message })
  const patterns = [
    bar(`^(\\.\\./)+(${barred.join('|')})/`, `${layer}/ may import only: ${layers[layer]}`),
    !mayUseTypeScript && bar('^typescript$', 'Only shape/typescript/ imports the checker.'),
    layer === 'adapters' &&
      bar('^(\\.\\./)+server/(?!index\\.js$)', "Use the server's public API."),
    ['protocol', 'client'].includes(layer) &&
      bar('^[^.#]', 'The browser runtime has no dependencies.'),
    runtime.includes(layer) &&
      bar(
        '^(@babel/|@swc/|@rspack/|(vite|rollup|rolldown|webpack|esbuild|unplugin)$)',
        'No build tool at run time.',
      ),
  ]
  return { 'no-restricted-imports': ['error', { patterns: patterns.filter(Boolean) }] }
}

export default typescript.config(
  {
    ignores: [
      '**/dist',
      '**/.next',
      '**/.work',
      '**/__snapshots__',
      'backend-example/src/share',
      'test/compatibility/released',
    ],
  },
  js.configs.recommended,
  typescript.configs.recommended,
  vue.configs['flat/essential'],
  { files: ['**/*.vue'], languageOptions: { parserOptions: { parser: typescript.parser } } },
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-eval': 'error',
      '@typescript-eslint/no-unused-vars': [
        'error',
        { argsIgnorePattern: '^_', ignoreRestSiblings: true },
      ],
    },
  },
  { files: ['src/**'], rules: { 'id-denylist': ['error', 'it'] } },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  ...Object.keys(layers).map((layer) => ({
    files: [`src/${layer}/**`],
    rules: importRules(layer),
  })),
  { files: ['src/shape/typescript/**'], rules: importRules('shape', { mayUseTypeScript: true }) },
)

import { expect, onTestFinished, test } from 'vitest'
import { startVite, viteConfig } from '../support/dev-server.js'
import { createProject } from '../support/project.js'
import { runNode } from '../support/recipes.js'
import { post } from '../support/serve.js'

const files = {
  'shrpc.config.json': '{ "share": "server/share" }',
  'src/sessions.ts': 'export const sessions = new Set<string>()\nexport default class Session {}',
  'src/login.ts': `
    import { sessions } from './sessions.js'
    export const signIn = (id: string) => void sessions.add(id)`,
  'src/a.shr.ts': `
    import Session, { sessions } from './sessions.js'
    import './login.js'
    export default (id: string, session: unknown) => [sessions.has(id), session instanceof Session]`,
  'server/main.ts': `
    import { functions } from './share/index.js'
    import { signIn } from '../src/login.js'
    import Session from '../src/sessions.js'
    signIn('ann')
    console.log(JSON.stringify(functions.a.fn('ann', new Session())))`,
}

const webpackScript = (bundler: string, entry: string, loader: string) => `
  import bundle from '${bundler}'
  import shrpc from 'shrpc/${entry}'
  const config = {
    mode: 'none',
    target: 'node',
    entry: './server/main.ts',
    output: { filename: 'main.cjs' },
    resolve: { extensionAlias: { '.js': ['.ts', '.js'] } },
    module: { rules: [{ test: /\\.ts$/, loader: '${loader}' }] },
    plugins: [shrpc()],
  }
  const stats = await new Promise((resolve) => bundle(config, (error, stats) => resolve(stats)))
  if (stats.hasErrors()) throw stats.toString()
  await import('./dist/main.cjs')`

const scripts = {
  esbuild: `
    import { build } from 'esbuild'
    import shrpc from 'shrpc/esbuild'
    await build({ entryPoints: ['server/main.ts'], outdir: 'dist', bundle: true, platform: 'node', format: 'esm', plugins: [shrpc()] })
    await import('./dist/main.js')`,
  Rollup: `
    import { babel } from '@rollup/plugin-babel'
    import { nodeResolve } from '@rollup/plugin-node-resolve'
    import { rollup } from 'rollup'
    import shrpc from 'shrpc/rollup'
    const extensions = ['.ts', '.js']
    const plugins = [shrpc(), nodeResolve({ extensions }), babel({ extensions, babelHelpers: 'bundled', presets: ['@babel/preset-typescript'] })]
    await (await rollup({ input: 'server/main.ts', external: /^shrpc/, plugins })).write({ dir: 'dist' })
    await import('./dist/main.js')`,
  webpack: webpackScript('webpack', 'webpack', 'swc-loader'),
  Rspack: webpackScript('@rspack/core', 'rspack', 'builtin:swc-loader'),
  Vite: `
    import { build } from 'vite'
    await build({ logLevel: 'error', build: { ssr: 'server/main.ts' } })
    await import('./dist/main.js')`,
}

function setUp(more: Record<string, string>) {
  const project = createProject({
    ...files,
    'vite.config.js': viteConfig("ssr: { external: ['shrpc'] }"),
    ...more,
  })
  onTestFinished(project.remove)
  return project
}

test.for(Object.entries(scripts))(
  'a backend bundled by %s has one instance of each module',
  async ([, script]) => {
    const project = setUp({ 'bundle.js': script })
    expect(await runNode(project.root, ['bundle.js'])).toBe('[true,true]\n')
  },
)

test("a page rendered by Vite shares a module with the backend, and still gets a helper's stubs", async () => {
  const project = setUp({
    'server/main.ts': "export { functions } from './share/index.js'",
    'src/helper.ts': "export { default as viaHelper } from './a.shr'",
    'src/b.shr.ts':
      "import { viaHelper } from './helper'\nexport default () => viaHelper('ann', 0)",
    'src/page.ts': `
      import { functions } from '../server/main'
      import { viaHelper } from './helper'
      import { signIn } from './login'
      signIn('ann')
      console.log(JSON.stringify([functions.b.fn(), viaHelper === functions.a.fn]))`,
    'render.js': `
      import { createServer } from 'vite'
      const vite = await createServer({ logLevel: 'error', server: { middlewareMode: true, ws: false } })
      await vite.ssrLoadModule('/src/page.ts')
      await vite.close()`,
  })
  expect(await runNode(project.root, ['render.js'])).toBe('[[true,false],false]\n')
})

test('a Vitest test shares a module with the functions that it calls', async () => {
  const project = setUp({
    'server/main.ts': '',
    'a.test.ts': `
      import { expect, test } from 'vitest'
      import { functions } from './server/share/index.js'
      import { signIn } from './src/login'
      test('signs in', () => {
        signIn('ann')
        expect(functions.a.fn('ann')).toEqual([true, false])
      })`,
  })
  expect(await runNode(project.root, ['node_modules/vitest/vitest.mjs', 'run'])).toContain(
    '1 passed',
  )
})

test("the dev server's guard sees a sign-in, also once a module becomes shared", async () => {
  const auth = (imports: string) => `${imports}
    export const signIn = async (id: string) => void sessions.add(id)
    /** @guard signedIn */
    export const secret = async () => readFileSync(new URL('./mail.txt', import.meta.url), 'utf8')
    import { readFileSync } from 'node:fs'`
  const project = createProject({
    'shrpc.config.json': '{ "share": "server/share", "backend": "server/backend.ts" }',
    'vite.config.js': viteConfig(),
    'src/sessions.ts': files['src/sessions.ts'],
    'src/mail.txt': 'first',
    'src/auth.shr.ts': auth('const sessions = new Set()'),
    'server/backend.ts': `
      import { createBackend } from 'shrpc/server'
      import { functions } from './share/index.js'
      import { sessions } from '../src/sessions'
      export default createBackend({ functions, guards: { signedIn: () => sessions.has('ann') } })`,
  })
  onTestFinished(project.remove)
  const vite = await startVite(project.root)
  onTestFinished(vite.stop)
  async function signInAndRead() {
    await post(`${vite.origin}/api/auth/signIn`, ['ann'])
    const { body } = await post(`${vite.origin}/api/auth/secret`, [])
    return body.result ?? body.code
  }
  expect(await signInAndRead()).toBe('FORBIDDEN')
  project.write({ 'src/auth.shr.ts': auth("import { sessions } from './sessions'") })
  await expect.poll(signInAndRead).toBe('first')
  await expect.poll(vite.output).toContain("Import './share/sessions.js' here instead.")
  project.write({
    'src/mail.txt': 'second',
    'src/sessions.ts': `${files['src/sessions.ts']}\n// edited`,
  })
  await expect.poll(signInAndRead).toBe('second')
})

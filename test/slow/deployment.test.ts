import { cpSync, existsSync, readdirSync, statSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { everything, expectEverythingToWork } from '../bundle/fixture.js'
import { expectTransportsToWork, transports } from '../bundle/fixture.js'
import { createEmptyFolder } from '../package/fresh-install.js'
import { startServer } from '../support/dev-server.js'
import { createProject } from '../support/project.js'
import { runNode } from '../support/recipes.js'
import { post } from '../support/serve.js'
import { installed, lacksBinaries, shrpcBuild, slowProject, tarball } from './project.js'

const [shrpc] = shrpcBuild
const bundle = [shrpc, 'bundle', 'server/main.ts', '--out', 'build/server.mjs']
const deno = installed('@deno/linux-x64-glibc/deno')

const runtimes: [program: string, ...args: string[]][] = [
  [process.execPath],
  [installed('node24/bin/node')],
  [installed('@oven/bun-linux-x64/bin/bun'), '--no-install'],
  [deno, 'run', '--allow-all', '--no-remote', '--no-npm'],
]

function emptyFolder() {
  const folder = createEmptyFolder()
  onTestFinished(folder.remove)
  return folder
}

/** Copies a project's `build` to a folder that has no node_modules above it. */
function deploy(root: string) {
  const folder = emptyFolder()
  cpSync(`${root}/build`, folder.root, { recursive: true })
  return folder
}

async function serve(folder: string, [program, ...args]: string[], script = 'server.mjs') {
  // The starter takes its port from the environment.
  const { origin, stop } = await startServer(folder, ['PORT=0', program, ...args, script], 'env')
  onTestFinished(stop)
  return origin
}

describe.skipIf(lacksBinaries)('deployment', () => {
  test('the starter is under 300 kB, and runs alone on Node, Bun and Deno', async () => {
    const root = slowProject({})
    await runNode(root, [shrpc, 'init'])
    await runNode(root, bundle)
    expect(statSync(`${root}/build/server.mjs`).size).toBeLessThan(300_000)
    const alone = emptyFolder().root
    cpSync(`${root}/build/server.mjs`, `${alone}/server.mjs`)
    for (const runtime of runtimes) {
      const origin = await serve(alone, runtime)
      expect((await post(`${origin}/api/hello`, ['world'])).body.result).toBe('Hello, world!')
    }
    expect(readdirSync(alone)).toEqual(['server.mjs'])
  })

  test('a bundle with every feature runs on Node, Bun and Deno', async () => {
    const project = createProject(everything)
    onTestFinished(project.remove)
    await runNode(project.root, bundle)
    const { root } = deploy(project.root)
    for (const runtime of runtimes) await expectEverythingToWork(await serve(root, runtime))
  })

  test('native packages are named, and the printed command makes the bundle run', async () => {
    const root = slowProject({
      'server/main.ts': `
        import { hash, verify } from '@node-rs/argon2'
        import Database from 'better-sqlite3'
        console.log(await verify(await hash('secret'), 'secret'), Database.name)`,
    })
    const output = await runNode(root, bundle)
    expect(output).toMatch(/External: @node-rs\/argon2@\S+ \(native\)\nExternal: better-sqlite3@12/)

    const server = deploy(root)
    await expect(runNode(server.root, ['server.mjs'])).rejects.toThrow('@node-rs/argon2')
    const packages = /run: npm install (.*)/.exec(output)![1].split(' ')
    // better-sqlite3's script would download or compile its addon, which an import does not load.
    await server.run('npm', 'install', '--prefer-offline', '--ignore-scripts', ...packages)
    expect(await runNode(server.root, ['server.mjs'])).toBe('true Database\n')
  })

  test('an addon that is imported by its path is copied', async () => {
    const root = slowProject({
      'server/main.ts': "import addon from './argon2.node'\nconsole.log(typeof addon.hashSync)",
    })
    const addon = installed('@node-rs/argon2-linux-x64-gnu/argon2.linux-x64-gnu.node')
    cpSync(addon, `${root}/server/argon2.node`)
    await runNode(root, bundle)
    expect(await runNode(deploy(root).root, ['server.mjs'])).toBe('function\n')
  })

  test('Deno runs the share folder without --sloppy-imports', async () => {
    const withTsEndings = (text: string) => text.replace(/(from '\.\S+)\.js'/g, "$1.ts'")
    const root = slowProject({
      ...transports,
      'package.json': '{}',
      'server/backend.ts': withTsEndings(transports['server/backend.ts']),
      'server/main.ts': withTsEndings(transports['server/main.ts']),
      'src/price.shr.ts': `
        import { lib, type Call } from 'shrpc'
        import rates from './rates.json'
        import { double } from './math'
        export default async () => lib<Call>('Call').name + double(rates.tax)`,
      'src/rates.json': '{ "tax": 20 }',
      'src/math/index.ts': 'export const double = (n: number) => n * 2',
    })
    await runNode(root, shrpcBuild)
    const origin = await serve(root, [deno, 'run', '--allow-all', '--no-remote'], 'server/main.ts')
    expect((await post(`${origin}/api/price`, [])).body.result).toBe('price40')
    await expectTransportsToWork(origin)
  })

  test('a pnpm workspace with packages of TypeScript source passes tsc, builds and bundles', async () => {
    const workspace = emptyFolder()
    const manifest = (name: string, more: object) =>
      JSON.stringify({ name, type: 'module', ...more })
    const shrpcPackage = `file:${tarball()}`
    workspace.write({
      'pnpm-workspace.yaml': 'packages: [app, packages/*]',
      'package.json': '{ "private": true }',
      'packages/money/package.json': manifest('@acme/money', {
        exports: './src/index.ts',
        dependencies: { 'decimal.js': '^10' },
      }),
      'packages/money/src/index.ts': "export { add } from './add.js'",
      'packages/money/src/add.ts': `import { Decimal } from 'decimal.js'
        export enum Digits { Cents = 2 }
        export const add = (a: number, b: number) => new Decimal(a).plus(b).toFixed(Digits.Cents)`,
      'packages/billing/package.json': manifest('@acme/billing', {
        exports: { './*': './src/*.ts' },
        dependencies: { '@acme/money': 'workspace:*', shrpc: shrpcPackage },
      }),
      'packages/billing/src/invoices.shr.ts': `import { add } from '@acme/money'
        export const total = async (net: number) => add(net, 0.2)`,
      'app/package.json': manifest('app', {
        dependencies: {
          '@acme/billing': 'workspace:*',
          '@acme/money': 'workspace:*',
          shrpc: shrpcPackage,
          tsyringe: '~4.10.0',
          typescript: '~6.0',
        },
      }),
      'app/shrpc.config.json':
        '{ "source": ["src", "../packages/billing/src"], "share": "server/share" }',
      'app/tsconfig.json':
        '{ "compilerOptions": { "module": "nodenext", "noEmit": true, "skipLibCheck": true } }',
      'app/src/cart.shr.ts': `import { total } from '@acme/billing/invoices.shr'
        export const checkOut = async () => 'Pay ' + (await total(1))`,
    })
    const registry = (await workspace.run('npm', 'config', 'get', 'registry')).trim()
    await workspace.run(installed('@pnpm/exe.linux-x64/pnpm'), 'install', '--registry', registry)
    const app = `${workspace.root}/app`
    expect(existsSync(`${app}/node_modules/@types/node`)).toBe(false)

    const own = 'node_modules/shrpc/dist/esm/cli/main.js'
    await runNode(app, [own, 'init'])
    await runNode(app, [own, ...bundle.slice(1)])
    expect(await runNode(app, ['node_modules/typescript/bin/tsc'])).toBe('')
    const origin = await serve(deploy(app).root, [process.execPath])
    expect((await post(`${origin}/api/invoices/total`, [0.1])).body.result).toBe('0.30')
    expect((await post(`${origin}/api/cart/checkOut`, [])).body.result).toBe('Pay 1.20')
  })
})

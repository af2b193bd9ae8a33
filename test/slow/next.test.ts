// Next.js with the bare loader and `backend.local`, as apps were set up before `withShrpc`.
import { expect, test } from 'vitest'
import { expected, fixture } from '../plugins/fixture.js'
import { launchChromium } from '../support/chromium.js'
import { startServer } from '../support/dev-server.js'
import { leakingFiles, readTree, runNode } from '../support/recipes.js'
import { installed, shrpcBuild, slowProject } from './project.js'

const next = installed('next/dist/bin/next')

const app = {
  ...fixture,
  'shrpc.config.json': '{ "share": "server/share", "extensions": false }',
  'next.config.js': `export default {
    productionBrowserSourceMaps: true,
    experimental: { cpus: 1 },
    turbopack: { rules: { '*.shr.{ts,tsx,mts,js,jsx,mjs}': { loaders: ['shrpc/loader'] } } },
    webpack(config) {
      config.module.rules.push({ test: /\\.shr\\.(m?[jt]s|[jt]sx)$/, enforce: 'pre', loader: 'shrpc/loader' })
      return config
    },
  }`,
  'server/backend.ts': `
    import { createBackend } from 'shrpc/server'
    import { functions } from './share/index'
    export default createBackend({ functions })`,
  'server/local.ts': `
    import { headers } from 'next/headers'
    import backend from './backend'
    export async function local() {
      const request = { headers: await headers() }
      return backend.local(() => request)
    }`,
  'app/api/[[...path]]/route.ts': `
    import { fetchHandler } from 'shrpc/fetch'
    import backend from '../../../server/backend'
    const handle = fetchHandler(backend)
    const route = (request: Request) => handle(request)
    export { route as GET, route as POST }`,
  'src/me.shr.ts': `
    import 'shrpc/server-only'
    import { lib, type Call } from 'shrpc'
    export default async function me() { return lib<Call>('Call').cookies.user ?? 'nobody' }`,
  'app/layout.tsx': `
    export default function Layout({ children }: { children: React.ReactNode }) {
      return <html><body>{children}</body></html>
    }`,
  'app/client.tsx': `'use client'
    import '../src/main'
    export default function Client() { return null }`,
  'app/page.tsx': `
    import 'shrpc/server-only'
    import { $ } from 'shrpc'
    import { local } from '../server/local'
    import me from '../src/me.shr'
    import Client from './client'
    export default async function Page() {
      return <p>{await $(me, await local())()}<Client /></p>
    }`,
}

test('next build calls from both sides and leaks nothing', async ({ onTestFinished }) => {
  const root = slowProject(app)
  await runNode(root, shrpcBuild)
  await runNode(root, [next, 'build'])
  expect(Object.values(readTree(`${root}/.next/static`)).join()).toContain('counted: number[]')
  expect(leakingFiles(`${root}/.next/static`)).toEqual([])

  const { origin, stop } = await startServer(root, [next, 'start', '-H', '127.0.0.1', '-p', '0'])
  onTestFinished(stop)
  const visit = async (user) =>
    (await fetch(origin, { headers: { cookie: `user=${user}` } })).text()
  expect(await Promise.all([visit('ann'), visit('bob')])).toEqual([
    expect.stringContaining('<p>ann'),
    expect.stringContaining('<p>bob'),
  ])

  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.goto(origin)
  await page.waitForFunction('globalThis.run')
  expect(await page.evaluate('run()')).toEqual(expected)
})

test.for(['--turbopack', '--webpack'])(
  'next build %s refuses a server-only module in a client component, with the chain',
  async (bundler) => {
    const root = slowProject({
      ...app,
      'src/main.ts': "import { key } from './key'\nconsole.log(key)",
      'src/key.ts': "import 'shrpc/server-only'\nexport const key = 'PLANTED'",
    })
    await runNode(root, shrpcBuild)
    await expect(runNode(root, [next, 'build', bundler])).rejects.toThrow(
      /server-only\/browser\.js.*src\/key\.ts.*src\/main\.ts.*app\/client\.tsx/s,
    )
  },
)

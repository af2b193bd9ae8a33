import { expect, test } from 'vitest'
import { expected, fixture } from '../plugins/fixture.js'
import { launchChromium } from '../support/chromium.js'
import { startServer } from '../support/dev-server.js'
import { leakingFiles, readTree, recipe, runNode } from '../support/recipes.js'
import { installed, shrpcBuild, slowProject } from './project.js'

const next = installed('next/dist/bin/next')
const files = recipe('toolchains', 'Next.js')

const app = {
  ...fixture,
  ...files,
  'shrpc.config.json': '{ "share": "server/share", "extensions": false }',
  ...recipe('server-rendering', 'Next.js'),
  'next.config.js': files['next.config.js'].replace(
    'export default {',
    '$& productionBrowserSourceMaps: true, experimental: { cpus: 1 },',
  ),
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

test.for(['--turbopack', '--webpack'])(
  'next build %s calls from both sides and leaks nothing',
  async (bundler, { onTestFinished }) => {
    const root = slowProject(app)
    await runNode(root, shrpcBuild)
    await runNode(root, [next, 'build', bundler])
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
  },
)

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

import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { expectTransportsToWork, transports } from '../bundle/fixture.js'
import { createEmptyFolder } from '../package/fresh-install.js'
import { expected, fixture } from '../plugins/fixture.js'
import { launchChromium } from '../support/chromium.js'
import { startServer, startVite } from '../support/dev-server.js'
import { leakingFiles, leaks, runNode } from '../support/recipes.js'
import { post } from '../support/serve.js'
import { tarball } from './project.js'

const vite = '../node_modules/vite/bin/vite.js'
const backend = (rate: string) => ({
  'app/server/rate.ts': `export const rate = ${rate} // PLANTED`,
})
const invoices = (more = '') => ({
  'billing/invoices.shr.ts': `import { lib } from 'shrpc'
    export const rate = async () => lib<number>('Rate') // PLANTED
    ${more}`,
})

let folder, app, browser

beforeAll(async () => {
  folder = createEmptyFolder()
  app = `${folder.root}/app`
  const files = Object.entries({
    ...transports,
    ...fixture,
    'shrpc.config.json':
      '{ "source": ["src", "../billing"], "share": "server/share", "backend": "server/backend.ts" }',
    'vite.config.js': `import shrpc from 'shrpc/vite'
      export default { plugins: [shrpc()], build: { sourcemap: true } }`,
    'index.html': `${fixture['index.html']}<script type="module" src="/src/page.ts"></script>`,
    'src/page.ts': `import * as invoices from '../../billing/invoices.shr'
      const work = () => new Promise((resolve) => {
        const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' })
        worker.onmessage = ({ data }) => resolve(data)
      })
      Object.assign(globalThis, { invoices, work })`,
    'src/worker.ts': "import { length } from './model/greet.shr'\nlength('abc').then(postMessage)",
    'server/backend.ts': `import 'shrpc/server-only'
      import { createBackend } from 'shrpc/server'
      import { rate } from './rate'
      import { functions } from './share/index.js'
      export default createBackend({ functions, bindings: { Rate: { useValue: rate } } })`,
  })
  folder.write({
    'package.json': '{ "type": "module" }',
    ...Object.fromEntries(files.map(([path, text]) => [`app/${path}`, text])),
    ...backend('20'),
    ...invoices(),
  })
  // With no flag that would let npm ignore a peer range.
  await folder.run(
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    'vite@5',
    'tsyringe',
    tarball(),
  )
  browser = await launchChromium()
}, 600_000)

afterAll(async () => {
  await browser?.close()
  folder?.remove()
})

async function openPage(origin: string) {
  const page = await browser.newPage()
  onTestFinished(() => page.close())
  await page.goto(origin)
  // The dev server may reload the page once, when it has bundled its packages.
  const evaluate = (code: string) => page.evaluate(code).catch(() => undefined)
  await expect.poll(() => evaluate('run()')).toEqual(expected)
  await expect.poll(() => evaluate('work()')).toBe(3)
  await expect.poll(() => evaluate('invoices.rate()')).toBe(20)
  return { page, evaluate }
}

test('Vite 5 builds, and previews with the backend', async () => {
  expect(await runNode(app, [vite, 'build'])).toContain('vite v5')
  expect(leakingFiles(`${app}/dist`)).toEqual([])
  const preview = await startServer(app, [vite, 'preview', '--host', '127.0.0.1', '--port', '0'])
  onTestFinished(preview.stop)
  await openPage(preview.origin)
  await expectTransportsToWork(preview.origin)
})

test('Vite 5 refuses a server-only module in a page', async () => {
  folder.write({
    'app/leak/index.html': '<script type="module" src="./main.js"></script>',
    'app/leak/main.js': "import 'shrpc/server-only'",
    'app/leak/src/empty.ts': '',
  })
  const build = runNode(app, [vite, 'build', 'leak', '--config', 'vite.config.js'])
  await expect(build).rejects.toThrow('This module is server-only')
})

test('Vite 5 serves the functions, hides their source, and follows edits', async () => {
  const { origin, stop } = await startVite(app, vite)
  onTestFinished(stop)
  const { page, evaluate } = await openPage(origin)
  await expectTransportsToWork(origin)
  const sources = ['src/model/greet.shr.ts', 'src/model/private.ts', 'server/rate.ts']
  const outside = `@fs${folder.root}/billing/invoices.shr.ts`
  for (const path of [...sources, outside, 'server/share/model/private.ts']) {
    for (const query of ['', '?raw', '?import']) {
      expect(leaks(await (await fetch(`${origin}/${path}${query}`)).text()), path).toBe(false)
    }
  }

  await evaluate('globalThis.isSamePage = true')
  folder.write(backend('21'))
  await expect
    .poll(async () => (await post(`${origin}/api/invoices/rate`, [])).body.result)
    .toBe(21)
  expect(await evaluate('isSamePage')).toBe(true)

  folder.write(invoices('export const broken = (:'))
  await page.waitForSelector('vite-error-overlay', { state: 'attached' })
  folder.write(invoices("export const added = async () => 'new'"))
  await expect.poll(() => evaluate('invoices.added()')).toBe('new')
})

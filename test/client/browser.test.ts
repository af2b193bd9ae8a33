import { build } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { afterAll, expect, test } from 'vitest'
import { launchChromium } from '../support/chromium.js'
import { compile } from '../support/compile.js'
import { listen, serve } from '../support/serve.js'

const { project, functions } = await compile({
  'src/api.shr.ts': `import { lib, type Call } from 'shrpc'
    const call = () => lib<Call>('Call')
    export async function signIn(name: string) { call().setCookie('user', name) }
    export async function whoAmI() { return call().cookies.user ?? null }
    /**
     * @route GET /ticket
     * @cache 600
     */
    export async function ticket() { return [call().cookies.user, Math.random()] }
    export async function copy(file: File) { return new File([file], 'é ' + file.name, { type: file.type }) }`,
  'src/page.ts': `import { $, configure } from 'shrpc'
    import * as client from 'shrpc/client'
    import * as api from './api.shr'
    Object.assign(globalThis, { $, configure, api, ...client })`,
})
const { outputFiles } = await build({
  entryPoints: [project.path('src/page.ts')],
  plugins: [shrpc({ root: project.root })],
  bundle: true,
  minify: true,
  write: false,
})
const showPage = (request, response) => {
  const isScript = request.url === '/page.js'
  response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`)
  response.end(isScript ? outputFiles[0].text : '<script src="/page.js"></script>')
}
const [listed, unlisted] = [await listen(showPage), await listen(showPage)]
const ran: string[] = []
const backend = await serve({
  functions,
  origins: [listed.origin],
  middleware: [(call, next) => (ran.push(call.name), next())],
})
const browser = await launchChromium()
afterAll(async () => {
  await Promise.all([browser, listed, unlisted, backend].map((resource) => resource.close()))
  project.remove()
})

declare const $, api, configure, batch, uploadProgress

async function open(site) {
  const page = await browser.newPage()
  await page.goto(site.origin)
  await page.evaluate((url) => configure({ url, credentials: 'include' }), backend.url)
  return page
}

test('a listed origin signs in with a cookie that scripts cannot read, in a batch too', async () => {
  const page = await open(listed)
  const seen = await page.evaluate(async () => {
    const before = await $(api.whoAmI)()
    configure({ middleware: [batch()] })
    await Promise.all([$(api.signIn)('ada'), $(api.whoAmI)()])
    return [before, await $(api.whoAmI)(), document.cookie]
  })
  expect(seen).toEqual([null, 'ada', ''])
})

test('@cache is used by the browser, but not after another sign-in', async () => {
  const page = await open(listed)
  const [first, again, other] = await page.evaluate(async () => {
    await $(api.signIn)('ada')
    const tickets = [await $(api.ticket)(), await $(api.ticket)()]
    await $(api.signIn)('bob')
    return [...tickets, await $(api.ticket)()]
  })
  expect(again).toEqual(first)
  expect(other[0]).toBe('bob')
})

test('another origin runs nothing, by $, a blind fetch, an image or a form', async () => {
  const page = await open(unlisted)
  ran.length = 0
  const code = await page.evaluate(async (url) => {
    const { error } = await $.safe(api.whoAmI)()
    await fetch(`${url}/api/whoAmI`, { method: 'POST', mode: 'no-cors' }).catch(() => {})
    await new Promise((onerror) => Object.assign(new Image(), { onerror, src: `${url}/ticket` }))
    return error.code
  }, backend.url)
  await page.setContent(
    `<form method="post" enctype="multipart/form-data" action="${backend.url}/api/signIn"><input name="name" value="eve"><button>Go</button></form>`,
  )
  const [reply] = await Promise.all([page.waitForResponse('**/signIn'), page.click('button')])
  expect([code, reply.status(), ran]).toEqual(['NETWORK', 403, []])
})

test('an upload reports its progress, and a file comes back with its name', async () => {
  const page = await open(listed)
  const { steps, back } = await page.evaluate(async () => {
    const steps: { loaded: number; total: number }[] = []
    const file = new File([new Uint8Array(5_000_000)], 'a.png', { type: 'image/png' })
    const { name, type, size } = await $(
      api.copy,
      uploadProgress((progress) => steps.push(progress)),
    )(file)
    return { steps, back: { name, type, size } }
  })
  expect(back).toEqual({ name: 'é a.png', type: 'image/png', size: 5_000_000 })
  expect(steps.at(-1)!.loaded).toBe(steps.at(-1)!.total)
  expect(steps.at(-1)!.total).toBeGreaterThan(5_000_000)
})

test('an upload with progress can be refused or cancelled', async () => {
  const page = await open(listed)
  const codes = await page.evaluate(async () => {
    const refused = await $.safe(
      api.copy,
      uploadProgress(() => {}),
    )('not a file')
    const controller = new AbortController()
    const options = { ...uploadProgress(() => controller.abort()), signal: controller.signal }
    const cancelled = await $.safe(api.copy, options)(new File([new Uint8Array(5_000_000)], 'a'))
    return [refused.error.code, cancelled.error.code]
  })
  expect(codes).toEqual(['INVALID_ARGUMENTS', 'ABORTED'])
})

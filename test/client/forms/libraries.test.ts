// `schemaOf` under real form libraries, in Chromium.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import shrpc from 'shrpc/esbuild'
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { released, startBackend } from '../../compatibility/versions.js'
import { launchChromium } from '../../support/chromium.js'
import { compile } from '../../support/compile.js'
import { scriptedHeader, withScript } from '../../support/scripted.js'
import { listen, serve } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/members.shr.ts': `${scriptedHeader}
    /** @minLength 3 */
    type Word = string
    interface Member {
      name: Word
      address: {
        /**
         * @pattern ^\\d{5}$
         * @message must be five digits
         */
        zip: string
      }
      phones: { number: Word }[]
      tags: Word[]
      /**
       * @maxSize 1MB
       * @accept image/*
       */
      picture?: File
    }
    export async function join(member: Member): Promise<string> { return script(member) }`,
})
project.write({ 'src/page.tsx': readFileSync(join(import.meta.dirname, 'page.tsx'), 'utf8') })
const { outputFiles } = await build({
  entryPoints: [project.path('src/page.tsx')],
  plugins: [shrpc({ root: project.root })],
  jsx: 'automatic',
  bundle: true,
  minify: true,
  write: false,
})
const site = await listen((request, response) => {
  const isScript = request.url === '/page.js'
  response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`)
  response.end(isScript ? outputFiles[0].text : '<main></main><script src="/page.js"></script>')
})

const runs: any[] = []
async function script(_call, member) {
  runs.push({ ...member, picture: await member.picture?.text() })
  return `Welcome, ${member.name}`
}
const backend = await serve(withScript(script, { functions, origins: [site.origin] }))
const browser = await launchChromium()

beforeEach(() => void runs.splice(0))
afterAll(async () => {
  await Promise.all([browser, site, backend].map((part) => part.close()))
  project.remove()
})

const patiently = { timeout: 30_000 }
const tooShort = 'must have at least 3 characters'
const isCheck = (url: URL) => url.pathname.endsWith('/@check')

describe.each(['React Hook Form', 'TanStack Form'])('%s', (library) => {
  async function open(timeout = '60000') {
    const page = await browser.newPage()
    const pageErrors: Error[] = []
    page.on('pageerror', (error) => pageErrors.push(error))
    onTestFinished(async () => {
      await page.close()
      expect(pageErrors).toEqual([])
    })
    await page.goto(
      `${site.origin}/?${new URLSearchParams({ library, timeout, url: backend.url })}`,
    )
    const readErrors = () =>
      page.$$eval('[data-error]:not(:empty)', (spans) =>
        Object.fromEntries(spans.map((span) => [span.dataset.error, span.textContent])),
      )
    return {
      page,
      fill: (name: string, text: string) => page.fill(`[id="${name}"]`, text),
      errors: () => expect.poll(readErrors, patiently),
      async submit(outcome: string) {
        await page.click('button')
        await expect.poll(() => page.textContent('output'), patiently).toBe(outcome)
      },
    }
  }

  test('shows errors by their fields, and runs the function only on a valid submit', async () => {
    const { page, fill, errors, submit } = await open()
    await fill('name', 'A')
    await fill('address.zip', '12')
    await fill('phones.1.number', '5')
    await fill('tags.1', 'x')
    await page.click('button')
    await errors().toEqual({
      name: tooShort,
      'address.zip': 'must be five digits',
      'phones.1.number': tooShort,
      'tags.1': tooShort,
    })

    await fill('name', 'Grace')
    await fill('address.zip', '54321')
    await fill('phones.1.number', '557')
    await fill('tags.1', 'three')
    await errors().toEqual({})
    expect(runs).toEqual([])
    await submit('Welcome, Grace')
    expect(runs).toMatchObject([{ address: { zip: '54321' }, tags: ['one', 'three'] }])
  })

  test.each([
    ['an error', 'A', 'Grace', {}],
    ['a pass', 'Grace', 'A', { name: tooShort }],
  ])('does not let %s that comes late replace a newer answer', async (_, older, newer, shown) => {
    const { page, fill, errors } = await open()
    const held = new Promise<any>((resolve) => page.route(isCheck, resolve, { times: 1 }))
    await fill('name', older)
    const olderRequest = await held
    const answerTo = (name: string) =>
      page.waitForEvent('requestfinished', (request) => request.postDataJSON()?.value.name === name)

    await Promise.all([answerTo(newer), fill('name', newer)])
    await Promise.all([answerTo(older), olderRequest.continue()])
    // A later request's round trip gives the page time to show both answers.
    await page.evaluate(() => fetch('/').then(() => new Promise(requestAnimationFrame)))
    await errors().toEqual(shown)
  })

  test('judges a file by its description, and uploads it only on submit', async () => {
    const { page, errors, submit } = await open()
    const checks: string[] = []
    page.on('request', (request) => {
      if (isCheck(new URL(request.url()))) checks.push(request.postData()!)
    })
    const choose = (name: string, mimeType: string, content: string) =>
      page.setInputFiles('#picture', { name, mimeType, buffer: Buffer.from(content) })

    await choose('big.png', 'image/png', 'pixels'.repeat(200_000))
    await errors().toEqual({ picture: 'must be at most 1 MB' })
    await choose('notes.txt', 'text/plain', 'pixels')
    await errors().toEqual({ picture: expect.stringContaining('image') })
    await choose('small.png', 'image/png', 'pixels')
    await errors().toEqual({})
    await submit('Welcome, Ada')
    expect(runs).toMatchObject([{ picture: 'pixels' }])
    expect(checks.join()).toContain('big.png')
    expect(checks.join()).not.toContain('pixels')
  })

  test('submits with no network, even after an error was shown', async () => {
    const { page, fill, errors, submit } = await open()
    await fill('name', 'A')
    await errors().toEqual({ name: tooShort })
    await page.context().setOffline(true)
    await fill('name', 'Grace')
    await errors().toEqual({})
    await submit('NETWORK')
    await page.context().setOffline(false)
    await submit('Welcome, Grace')
  })

  test('submits a corrected value whose check is still on its way', async () => {
    const { page, fill, errors } = await open()
    await fill('name', 'A')
    await errors().toEqual({ name: tooShort })
    const held = new Promise<any>((resolve) => page.route(isCheck, resolve, { times: 1 }))
    await fill('name', 'Grace')
    const request = await held
    await page.click('button')
    await request.continue()
    await expect.poll(() => page.textContent('output'), patiently).toBe('Welcome, Grace')
  })

  test('submits when checks are never answered, and the call still refuses', async () => {
    const { page, fill, submit } = await open('50')
    await page.route(isCheck, () => {})
    await fill('name', 'A')
    await submit('INVALID_ARGUMENTS')
    expect(runs).toEqual([])
  })

  test('submits when the released backend answers the checks', async () => {
    const old = await startBackend(released('server.js'))
    onTestFinished(async () => void (await old.stop()))
    const { page, fill, submit } = await open()
    const statuses = new Set<number>()
    await page.route(isCheck, async (route) => {
      // As through a proxy, since that backend does not list the page's origin.
      const { origin: _, ...headers } = route.request().headers()
      const url = route.request().url().replace(backend.url, old.url)
      const reply = await fetch(url, { method: 'POST', headers, body: route.request().postData() })
      statuses.add(reply.status)
      await route.fulfill({ status: reply.status, json: await reply.json() })
    })
    await fill('name', 'Grace')
    await submit('Welcome, Grace')
    expect([...statuses]).toEqual([404])
  })
})

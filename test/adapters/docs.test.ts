import express from 'express'
import express4 from 'express4'
import { docsHandler } from 'shrpc/docs'
import { expressMiddleware } from 'shrpc/express'
import { createBackend } from 'shrpc/server'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { stringify } from 'yaml'
import { buildShop, markup } from '../specs/shop.js'
import { launchChromium } from '../support/chromium.js'
import { listen, recordingLogger } from '../support/serve.js'

const { project, functions, openapi, asyncapi } = await buildShop()
afterAll(project.remove)

async function start(listener) {
  const { origin, close } = await listen(listener)
  onTestFinished(close)
  return origin
}

test('the page renders in a browser, sends a call, and escapes descriptions', async () => {
  const backend = createBackend({
    functions,
    guards: { admin: () => true },
    logger: recordingLogger(),
  })
  const origin = await start(
    express()
      .use('/api', expressMiddleware(backend))
      .use('/help/api', docsHandler({ openapi, asyncapi })),
  )
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  page.setDefaultTimeout(60_000)
  const faults: string[] = []
  page.on('pageerror', (error) => faults.push(error.message))
  page.on('console', (line) => line.type() === 'error' && faults.push(line.text()))
  await page.route(
    (url) => url.origin !== origin,
    (route) => {
      faults.push(route.request().url())
      return route.abort()
    },
  )
  await page.goto(`${origin}/help/api`)

  const add = page.locator('#operations-shop-shopAdd')
  await add.locator('.opblock-summary-control').click()
  await add.locator('textarea').fill('{ "a": 40, "b": 2 }')
  await add.getByRole('button', { name: 'Execute' }).click()
  expect(await add.locator('.live-responses-table .highlight-code').innerText()).toContain(
    '"result": 42',
  )

  const watch = await page.locator('#channel-shopWatch').innerText()
  expect(watch).toContain('Server-Sent Events: GET /api/shelves/{shelf}')
  expect(watch).toMatch(
    /since\?: number[^]*The backend sends[^]*to: number[^]*Item = \{[^]*minLength 1/,
  )
  expect(await page.locator('#channel-shopTalk').innerText()).toMatch(
    /WebSocket \/api\/shop\/talk[^]*room: string[^]*receives[^]*A binary frame/,
  )

  const talk = page.locator('#channel-shopTalk')
  expect(await talk.locator('strong').innerText()).toBe('kind')
  expect(await talk.locator('p code').first().innerText()).toBe('Array<Item> & more')
  expect(await talk.locator('li').count()).toBe(3)
  expect(await talk.locator('a').evaluateAll((links) => links.map((a: any) => a.href))).toEqual([
    'https://example.com/rules?a=1&b=%222%22',
    // The entity stays text, which makes this a relative link.
    `${origin}/help/JaVa&#115;cript:alert(1)`,
    'https://example.com/logo.png',
  ])
  expect(await talk.locator('script, img, [onclick]').count()).toBe(0)
  expect(await talk.innerText()).toContain('<div onclick="alert(1)">A block</div>')
  expect((await talk.innerText()).match(/Chats in a room/g)).toHaveLength(1)

  const socket = page.locator('#operations-shop-shopTalk')
  expect(await socket.locator('.opblock-summary-description').innerText()).toBe('Chats in a room.')
  await socket.locator('.opblock-summary-control').click()
  await socket.getByText('The WebSocket is open.').waitFor()
  expect(await socket.getByRole('button', { name: /Execute|Try it out|Cancel/ }).count()).toBe(0)

  expect(await page.title()).toBe(`Shop ${markup}`)
  expect(watch).toContain(`Follows a shelf. ${markup}`)
  expect(await add.locator('.opblock-description').innerText()).toBe(`Adds two numbers. ${markup}`)
  expect(await page.locator('img[src=x]').count()).toBe(0)
  // Swagger UI keeps a description's image, which the page's policy then blocks.
  expect(faults.filter((fault) => !/logo\.png.*Content Security Policy/.test(fault))).toEqual([])
})

test.each([
  ['node:http', '/docs', (docs) => docs],
  ['Express 5 at its root', '/docs', (docs) => express().use(docs)],
  ['Express 4 at a path', '/a/b', (docs) => express4().use('/a/b', docs)],
])('serves the page and all that it links to on %s', async (_, path, mount) => {
  project.write({ 'openapi.yaml': stringify(openapi), 'asyncapi.json': JSON.stringify(asyncapi) })
  const files = { openapi: project.path('openapi.yaml'), asyncapi: project.path('asyncapi.json') }
  const base = (await start(mount(docsHandler(files)))) + path
  for (const address of [base, `${base}/?a`]) {
    const links = (await (await fetch(address)).text()).match(/(?<=(src|href)=")\.[^"]*/g)
    const replies = await Promise.all(
      links.map((link) => fetch(new URL(link, address), { method: 'HEAD' })),
    )
    expect(replies.map((reply) => reply.status)).toEqual(Array(6).fill(200))
  }
  const reply = await fetch(`${base}/openapi.json`)
  expect(await reply.json()).toEqual(openapi)
  const headers = { 'if-none-match': reply.headers.get('etag') }
  expect((await fetch(reply.url, { headers })).status).toBe(304)
  for (const other of ['x', '/package.json', '/..%2fpackage.json']) {
    expect((await fetch(base + other)).status).toBe(404)
  }
  expect((await fetch(base, { method: 'POST' })).status).toBe(404)
})

test('an AsyncAPI document alone needs no Swagger UI, and is served at a custom path', async () => {
  const origin = await start(docsHandler({ asyncapi, path: '/' }))
  const page = await (await fetch(origin)).text()
  expect(page).toContain('shop/count')
  expect(page).not.toContain('<script')
})

test('fails at start-up without its documents', () => {
  expect(() => docsHandler({})).toThrow('needs openapi, asyncapi or both')
  expect(() => docsHandler({ openapi: project.path('none.json') })).toThrow('shrpc spec openapi')
  expect(() => docsHandler({ openapi: asyncapi })).toThrow('not an openapi document')
})

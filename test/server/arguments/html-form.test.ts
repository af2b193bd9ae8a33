// A plain HTML form in Chromium, with JavaScript off.
import { nodeHandler } from 'shrpc/node'
import { createBackend } from 'shrpc/server'
import { afterAll, beforeEach, expect, test } from 'vitest'
import { launchChromium } from '../../support/chromium.js'
import { compile } from '../../support/compile.js'
import { listen } from '../../support/serve.js'

const { project, functions } = await compile({
  'src/members.shr.ts': `
    import { lib } from 'shrpc'
    export async function join(member: {
      name: string; age?: number; born?: Date; address: { city: string; zip: string }
      agrees: boolean; news: boolean; topics: string[]; rooms: number[]; photo?: File; cv?: File
    }) {
      lib('Call').setCookie('joined', '1')
      return new Response(null, { status: 303, headers: { location: '/thanks' } })
    }
    /** @route GET /callback */
    export async function callback(code: string) { return new Response('signed in with ' + code) }`,
})

const runs: any[] = []
const backend = createBackend({
  functions,
  middleware: [
    async (call, next) => {
      const result = await next()
      const [member] = call.args as any[]
      runs.push(member.photo ? { ...member, photo: await member.photo.text() } : member)
      return result
    },
  ],
})

const form = (origin, multipart) => `<!doctype html><meta charset="utf-8">
  <form method="post" action="${origin}/api/members/join" ${multipart ? 'enctype="multipart/form-data"' : ''}>
    <input name="name" value="Zoë &amp; co+1"><input name="age" type="number">
    <input name="born" type="date" value="1990-02-28">
    <input name="address.city" value="Oslo"><input name="address[zip]" value="0150">
    <input name="agrees" type="checkbox" checked><input name="news" type="checkbox">
    <select name="topics" multiple><option selected>a<option>b<option selected>c</select>
    <select name="rooms" multiple><option>1</select>
    <input name="photo" type="file"><input name="cv" type="file">
    <button name="action" value="join">Join</button>
  </form>
  <a href="${origin}/api/callback?code=x">Sign in</a>`

const handle = nodeHandler(backend)
const site = await listen((request, response) =>
  handle(request, response, () => {
    const { pathname, searchParams } = new URL(request.url!, site.origin)
    response.setHeader('content-type', 'text/html')
    for (const [name, value] of searchParams) response.setHeader(name, value)
    response.end(pathname === '/thanks' ? 'Thanks' : form(site.origin, pathname === '/multipart'))
  }),
)
const otherSite = await listen((request, response) =>
  response
    .setHeader('content-type', 'text/html')
    .setHeader('referrer-policy', request.url === '/hidden' ? 'no-referrer' : 'origin')
    .end(form(site.origin, request.url === '/multipart')),
)
const browser = await launchChromium()
const context = await browser.newContext({ javaScriptEnabled: false })
const page = await context.newPage()
afterAll(async () => {
  await Promise.all([browser.close(), site.close(), otherSite.close()])
  project.remove()
})
beforeEach(() => void runs.splice(0))

/** Returns the response that the browser ends up showing. */
async function press(selector) {
  const [response] = await Promise.all([page.waitForNavigation(), page.press(selector, 'Enter')])
  return response!
}

const member = {
  name: 'Zoë & co+1',
  born: new Date('1990-02-28T00:00Z'),
  address: { city: 'Oslo', zip: '0150' },
  agrees: true,
  news: false,
  topics: ['a', 'c'],
  rooms: [],
}

test.each(['/', '/multipart', '/?referrer-policy=no-referrer'])(
  'the form at %s calls the function, and is redirected',
  async (path) => {
    await context.clearCookies()
    await page.goto(site.origin + path)
    await press('button')
    expect(page.url()).toBe(`${site.origin}/thanks`)
    expect(runs).toEqual([member])
    expect(await context.cookies()).toMatchObject([{ name: 'joined' }])
  },
)

test('a chosen file arrives', async () => {
  await page.goto(`${site.origin}/multipart`)
  const file = { name: 'me.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') }
  await page.setInputFiles('[name=photo]', file)
  await press('button')
  expect(runs).toEqual([{ ...member, photo: 'hello' }])
})

test.each([
  `${otherSite.origin}/`,
  `${otherSite.origin}/multipart`,
  `${otherSite.origin}/hidden`,
  `${site.origin}/?content-security-policy=sandbox allow-forms`,
])('a form of another origin is refused: %#', async (address) => {
  await page.goto(address)
  expect([(await press('button')).status(), runs]).toEqual([403, []])
})

test('a link from another origin reaches a function that returns a Response', async () => {
  await page.goto(otherSite.origin)
  expect(await (await press('a')).text()).toBe('signed in with x')
})

// Tabs of one Chromium profile, over HTTP/1.1, on an origin that is not a secure context.
import { build } from 'esbuild'
import { chromium } from 'playwright-core'
import { nodeHandler } from 'shrpc/node'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { findChromium } from '../../../scripts/system-packages.js'
import { compile } from '../../support/compile.js'
import { liveFixture, serveBoard } from '../../support/live-fixture.js'
import { listen } from '../../support/serve.js'

vi.setConfig({ testTimeout: 180_000 })

// Less than the long poll's 25 s, so that a call that queues behind one fails the test.
const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 50 })

const script = `
  import { $, configure } from 'shrpc'
  import * as fns from './stubs/src/board.shr.ts.stub.js'
  const seen = {}
  async function watch(name, query = $.live(fns.count)(name)) {
    try {
      for await (const value of query) seen[name] = value
    } catch (error) {
      seen[name] = error.code
    }
  }
  Object.assign(window, { $, configure, fns, seen, watch })`

let built, fns, browser, bundle
beforeAll(async () => {
  built = await compile(liveFixture)
  fns = await built.stubs('src/board.shr.ts')
  const stdin = { contents: script, resolveDir: built.project.root }
  bundle = (await build({ stdin, bundle: true, write: false })).outputFiles[0].text
  browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--no-proxy-server', '--host-resolver-rules=MAP app.test 127.0.0.1'],
    ignoreDefaultArgs: ['--disable-back-forward-cache'],
  })
})
afterAll(async () => {
  await browser?.close()
  built.project.remove()
})

/** One origin in front of two backends. The header `x-tenant`, or the path `/other`, picks the second. */
async function startSite(options = {}) {
  const main = await serveBoard(built.functions, options)
  const other = await serveBoard(built.functions)
  const [toMain, toOther] = [nodeHandler(main.backend), nodeHandler(other.backend)]
  const polls = new Set<any>()
  const refused = new Map<string, number>()
  const front = await listen((request, response) => {
    const { url, headers } = request
    if (!url.includes('/api/')) {
      return void response
        .setHeader('content-type', 'text/html')
        .end('<script src="/api/app.js"></script>')
    }
    if (url === '/api/app.js') return void response.end(bundle)
    const status = refused.get(headers.authorization)
    if (status) return void response.writeHead(status).end()
    if (url.endsWith('/@live')) {
      polls.add(request)
      response.on('close', () => polls.delete(request))
    }
    request.url = url.replace('/other', '')
    ;(headers['x-tenant'] || url.startsWith('/other') ? toOther : toMain)(request, response)
  })
  const context = await browser.newContext()
  onTestFinished(async () => {
    await context.close()
    await front.close()
  })

  /** Opens a tab that signs in as `user`, and watches `names`. */
  async function openTab(user: string, names = ['a'], setup = '') {
    const page = await context.newPage()
    await page.goto(`http://app.test:${front.port}/`)
    await page.evaluate(`configure({ headers: { authorization: '${user}' } }); ${setup}`)
    await page.evaluate(`${JSON.stringify(names)}.forEach((name) => void watch(name))`)
    await eventually(() => page.evaluate('Object.keys(seen).length')).toBe(names.length)
    return page
  }

  const pollers = () => [...polls].map(({ headers }) => headers.authorization).sort()

  /** Opens the tabs in turn. The first one leads. */
  async function openTabs(count: number, namesOf = (_index: number) => ['a']) {
    const tabs = [await openTab('user0', namesOf(0))]
    await eventually(pollers).toEqual(['user0'])
    while (tabs.length < count) tabs.push(await openTab(`user${tabs.length}`, namesOf(tabs.length)))
    return tabs
  }

  return { main, other, context, refused, pollers, openTab, openTabs, add: main.$(fns.add) }
}

const allShow = (tabs, value, name = 'a') =>
  eventually(() => Promise.all(tabs.map((tab) => tab.evaluate(`seen['${name}']`)))).toEqual(
    tabs.map(() => value),
  )

test('twenty tabs of different users hold one connection, and all follow a write', async () => {
  const { openTabs, pollers, add } = await startSite()
  const tabs = await openTabs(20)
  const [first, last] = [tabs[0], tabs[19]]
  expect(await first.evaluate('[isSecureContext, "locks" in navigator]')).toEqual([false, false])
  await eventually(() => pollers().length).toBe(1)

  await last.evaluate(`$(fns.add, { timeout: 20_000 })('a')`)
  await allShow(tabs, 1)
  await eventually(() => pollers().length).toBe(1)

  await last.evaluate(`void watch('me', $.live(fns.mine)())`)
  await allShow([last], 'user19', 'me')

  await first.close()
  await add('a')
  await allShow(tabs.slice(1), 2)
  await eventually(() => pollers().length).toBe(1)
})

test('a change is not missed when the leading tab crashes', async () => {
  const { openTabs, context, add } = await startSite()
  const [leader, ...others] = await openTabs(3)
  const crashed = leader.waitForEvent('crash')
  ;(await context.newCDPSession(leader)).send('Page.crash').catch(() => {})
  await crashed
  await add('a')
  await allShow(others, 1)
})

// Playwright keeps every tab visible, and Chromium freezes only hidden ones. So a freeze is its
// events around a pause in the debugger.
test.each([
  ['hangs', 'other', 'other'],
  ['freezes', 'freeze', 'resume'],
])('others go on while the leading tab %s, and it catches up', async (_, before, after) => {
  const { openTabs, context, pollers, add } = await startSite()
  const [leader, ...others] = await openTabs(3)
  const fire = (type) => leader.evaluate(`document.dispatchEvent(new Event('${type}'))`)
  const session = await context.newCDPSession(leader)
  await session.send('Debugger.enable')
  await fire(before)
  await session.send('Debugger.pause')
  if (before === 'freeze') await eventually(pollers).not.toContain('user0')
  await eventually(() => pollers().some((user) => user !== 'user0')).toBe(true)
  await add('a')
  await allShow(others, 1)
  await session.send('Debugger.disable')
  await fire(after)
  await allShow([leader], 1)
  await add('a')
  await allShow([leader, ...others], 2)
  await eventually(() => pollers().length).toBe(1)
})

test('a leading tab that enters the back/forward cache hands over, and catches up', async () => {
  const { openTabs, pollers, add } = await startSite()
  const [leader, follower] = await openTabs(2)
  // A reloaded page would watch nothing, so only a restored one can report.
  await leader.evaluate(`setInterval(() => (localStorage.shown = seen.a), 50); location = '/away'`)
  await eventually(pollers).toEqual(['user1'])
  await add('a')
  await allShow([follower], 1)
  await leader.evaluate('history.back()')
  await eventually(() => follower.evaluate('localStorage.shown')).toBe('1')
})

test.each([
  [401, 'BAD_REPLY'],
  [503, 1],
])('a %i for the leading tab alone does not reach the others', async (status, shown) => {
  const { openTabs, refused, pollers, add } = await startSite()
  const [leader, ...others] = await openTabs(3)
  refused.set('user0', status)
  // A new ticket makes the leader send a new poll.
  await others[0].evaluate(`void watch('b')`)
  await eventually(pollers).not.toContain('user0')
  await add('a')
  await allShow(others, 1)
  if (status === 401) await allShow([leader], shown)
  refused.clear()
  await allShow([leader], shown)
})

test('tabs with a custom fetch share the connection too', async () => {
  const { openTabs, openTab, pollers, add } = await startSite()
  const setup = 'configure({ fetch: (url, init) => fetch(url, init) })'
  const tabs = [...(await openTabs(1)), await openTab('custom', ['a'], setup)]
  await add('a')
  await allShow(tabs, 1)
  await eventually(() => pollers().length).toBe(1)
})

test.each([
  ['URL', `{ url: '/other/api' }`],
  ['header', `{ headers: { authorization: 'other', 'x-tenant': 'b' } }`],
  ['fetch', `{ fetch: (url, init) => fetch('/other' + url, init) }`],
])('tabs whose %s leads to another backend share a second connection', async (_, options) => {
  const { openTabs, openTab, pollers, add, other } = await startSite()
  const tabs = await openTabs(2)
  const setup = `configure(${options})`
  const otherTabs = [await openTab('other', ['a'], setup), await openTab('other', ['a'], setup)]
  await eventually(pollers).toEqual(['other', 'user0'])
  await Promise.all([add('a'), add('a'), other.$(fns.add)('a')])
  await allShow(tabs, 2)
  await allShow(otherTabs, 1)
  await eventually(() => pollers().length).toBe(2)
})

test('limits.liveQueries applies to each tab, and not to their sum', async () => {
  const { openTabs, add } = await startSite({ limits: { liveQueries: 2 } })
  const tabs = await openTabs(4, (index) => [`a${index}`, `b${index}`])
  await tabs[3].evaluate(`void watch('third')`)
  await allShow([tabs[3]], 'TOO_LARGE', 'third')
  for (const [index, tab] of tabs.entries()) {
    await add(`b${index}`)
    await eventually(() => tab.evaluate('seen')).toMatchObject({
      [`a${index}`]: 0,
      [`b${index}`]: 1,
    })
  }
})

test('without BroadcastChannel, a tab polls for itself', async () => {
  const { openTab, add } = await startSite()
  const tab = await openTab('alone', ['a'], 'delete window.BroadcastChannel')
  await add('a')
  await allShow([tab], 1)
})

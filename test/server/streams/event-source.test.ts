import { ShrError } from 'shrpc'
import { expect, onTestFinished, test } from 'vitest'
import { launchChromium } from '../../support/chromium.js'
import { lastingFixture } from '../../support/lasting-fixture.js'

const { start } = lastingFixture()
const asEventSource = { headers: { accept: 'text/event-stream' } }

async function* news() {
  yield { type: 'joined', who: 'you' }
}

test('a native EventSource outlasts a 503 and a 429, and closes at a 403', async () => {
  const statuses = [503, 429]
  const flaky = (call, next) => {
    const status = call.headers.cookie ? 403 : statuses.shift()
    return status ? new ShrError('NOT_NOW', 'Not now', { status }) : next()
  }
  const { origin } = await start(news, { middleware: [flaky] })
  const browser = await launchChromium()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.goto(origin)
  const listen = () =>
    new Promise((resolve) => {
      const seen: unknown[] = []
      const source = new EventSource('/api/news/lobby')
      source.addEventListener('shrpc.error', ({ data }) => seen.push(JSON.parse(data).status))
      source.addEventListener('joined', ({ data }) => seen.push(JSON.parse(data).who))
      source.onerror = () => source.readyState === EventSource.CLOSED && resolve(seen)
    })
  expect(await page.evaluate(listen)).toEqual([503, 429, 'you'])
  await page.evaluate(() => (document.cookie = 'banned=1; path=/'))
  expect(await page.evaluate(listen)).toEqual([])
})

test('a backend that is shutting down tells an EventSource to come back, and others 503', async () => {
  const { backend, url } = await start(news)
  await backend.close()
  const response = await fetch(`${url}/news/lobby`, asEventSource)
  expect([response.status, await response.text()]).toEqual([
    200,
    expect.stringMatching(/^retry: 1000\nevent: shrpc.error\ndata: .*"UNAVAILABLE".*\n\n$/),
  ])
  expect((await fetch(`${url}/news/lobby`)).status).toBe(503)
})

import { createClient } from 'shrpc/client'
import { expect, onTestFinished, test, vi } from 'vitest'
import { collect, plainSocket } from '../support/channels.js'
import { startNginx } from '../support/nginx.js'
import { freePort } from '../support/program.js'
import { createProject } from '../support/project.js'
import { post } from '../support/serve.js'
import { fleetFixture, followed, patiently, sampleOf } from './fleet.js'

vi.setConfig({ testTimeout: 300_000 })
const fleet = fleetFixture()
const { fns } = fleet

/** The config of docs/deployment.md, with only its ports and its folder changed. */
async function start() {
  const { redis, a, b } = await fleet.start()
  const site = createProject({ 'index.html': 'The page' })
  onTestFinished(site.remove)
  const port = await freePort()
  const ports = { 3001: a.port, 3002: b.port, 8080: port }
  const config = sampleOf('deployment.md', 'nginx')
    .replace(/(?<=127\.0\.0\.1:)\d+/g, (it) => ports[it])
    .replace(/root \S+;/, `root ${site.root};`)
  const nginx = await startNginx(config)
  onTestFinished(nginx.close)

  const left = new AbortController()
  onTestFinished(() => left.abort())
  const origin = `http://127.0.0.1:${port}`
  const url = `${origin}/api`
  const $: any = createClient({ url, signal: left.signal, reconnect: { delay: 10, maxDelay: 200 } })
  return { redis, a, b, origin, url, $ }
}

test('calls reach both backends, and go on when one is gone', async () => {
  const { a, b, origin, $ } = await start()
  const pids = async () => new Set([(await $(fns.who)()).pid, (await $(fns.who)()).pid])
  expect(await pids()).toEqual(new Set([await a.pid(), await b.pid()]))
  expect(await (await fetch(`${origin}/some/page`)).text()).toBe('The page')
  // Over nginx's own limit of 1 MiB.
  expect(await $(fns.size)(new File([new Uint8Array(3_000_000)], 'big'))).toBe(3_000_000)

  await a.stop('SIGTERM')
  expect(await pids()).toEqual(new Set([await b.pid()]))
  await a.start()
  await b.stop('SIGTERM')
  expect(await pids()).toEqual(new Set([await a.pid()]))
})

test("the backend sees the page's origin and the caller's address, not what a caller claims", async () => {
  const { origin, url, $ } = await start()
  const claims = { 'x-forwarded-for': '192.0.2.1', 'x-forwarded-proto': 'https' }
  const own = await post(`${url}/probes/who`, [], { origin, ...claims })
  expect(own.body.result.address).toBe('127.0.0.1')
  expect(own.headers.get('set-cookie')).toMatch(/^seen=1(?!.*Secure)/)
  const connection = $.connect(fns.greet, { headers: { origin, ...claims } })()
  expect(await collect(connection, 1)).toMatchObject([{ address: '127.0.0.1' }])

  const foreign = { origin: 'http://other.test', 'x-forwarded-host': 'other.test' }
  expect((await post(`${url}/probes/who`, [], foreign)).body.code).toBe('CROSS_SITE')
  const socket = plainSocket(`${url.replace('http', 'ws')}/probes/greet`, [], { headers: foreign })
  expect(await socket.refusal()).toMatchObject({ status: 403, body: { code: 'CROSS_SITE' } })
})

test('a value arrives when yielded, and a stream without ids fails when its backend dies', async () => {
  const { a, b, $ } = await start()
  const values = $(fns.stuck)()
  const { value: pid } = await values.next()
  await (pid === (await a.pid()) ? a : b).stop()
  await expect(values.next()).rejects.toMatchObject({ code: 'NETWORK' })
})

test.each(['SIGTERM', 'SIGKILL'] as const)(
  'streams, channels and live queries outlast a %s to each backend in turn',
  async (signal) => {
    const { redis, a, b, $ } = await start()
    const feed = $(fns.feed)('t')
    let event = feed.next()
    await followed(redis, 'topic:t')
    const counts = $.live(fns.count)('n')
    expect((await counts.next()).value).toBe(0)
    const connection = $.connect(fns.greet)()
    const greetings = connection[Symbol.asyncIterator]()
    let { pid } = (await greetings.next()).value
    await a.$(fns.publish)('t', 0)
    expect((await event).value).toBe(0)

    for (const [n, gone, other] of [[1, a, b] as const, [2, b, a] as const]) {
      event = feed.next()
      const count = counts.next()
      const hasSocket = pid === (await gone.pid())
      await gone.stop(signal)
      await other.$(fns.publish)('t', n)
      await other.$(fns.add)('n')
      expect([(await event).value, (await count).value]).toEqual([n, n])
      if (hasSocket) pid = (await greetings.next()).value.pid
      expect(pid).toBe(await other.pid())
      await gone.start()
      await fleet.reachesRedis(gone)
    }
    await expect.poll(() => connection.state, patiently).toBe('open')
  },
)

test('the chat of docs/channels.md joins callers on different backends', async () => {
  const { redis, $ } = await start()
  const [one, two] = [$.connect(fns.chat)('lobby'), $.connect(fns.chat)('lobby')]
  await followed(redis, 'topic:room:lobby', 2)
  await one.send({ text: 'Hello' })
  for (const it of [one, two]) {
    expect(await collect(it, 1)).toEqual([{ text: 'Hello', at: expect.any(Date) }])
  }
})

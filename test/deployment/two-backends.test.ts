import { createClient } from 'shrpc/client'
import { expect, onTestFinished, test, vi } from 'vitest'
import { fleetFixture, followed, patiently } from './fleet.js'

vi.setConfig({ testTimeout: 300_000 })
const { fns, start, reachesRedis } = fleetFixture()

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, n) => from + n)

/** A client whose every request goes where `route` says at that moment. */
function routed(route: () => string | Promise<string>): any {
  const left = new AbortController()
  onTestFinished(() => left.abort())
  const direct = async (call, next) => ((call.url = await route()), next())
  const reconnect = { delay: 10, maxDelay: 200 }
  return createClient({ signal: left.signal, middleware: [direct], reconnect })
}

test('10,000 events arrive in order, once each, while backends and Redis are killed', async () => {
  const { redis, a, b } = await start()
  async function publish({ $ }, from: number, to: number) {
    for (let n = from; n < to; n += 100) await $(fns.publish)('t', ...range(n, n + 100))
  }
  let target: string | Promise<string> = a.url
  const feed = routed(() => target)(fns.feed)('t')
  const got: unknown[] = []
  async function readUpTo(count: number) {
    while (got.length < count) got.push((await feed.next()).value)
  }

  // The subscriber's backend dies while events are flowing.
  const reading = readUpTo(1000)
  await followed(redis, 'topic:t')
  const publishing = publish(b, 0, 4000)
  await reading
  target = b.url
  await a.stop()
  await Promise.all([publishing, readUpTo(4000), a.start()])

  // Its next one dies too, so these events are in Redis alone when that dies.
  let release!: (url: string) => void
  target = new Promise((resolve) => (release = resolve))
  await b.stop()
  const resuming = readUpTo(7000)
  await reachesRedis(a)
  await publish(a, 4000, 6900)
  // By default, Redis may hold back its last writes while the disk is busy.
  await redis.command('config', 'set', 'appendfsync', 'always')
  await publish(a, 6900, 7000)
  await redis.stop()

  release(a.url)
  await expect(publish(a, 7000, 7100)).rejects.toMatchObject({
    code: 'OUTCOME_UNKNOWN',
    status: 409,
    message: expect.stringContaining('Redis'),
  })
  expect(await a.$(fns.ping)()).toBe('pong')
  await b.start()
  expect(got).toHaveLength(4000)

  await redis.start()
  await Promise.all([resuming, reachesRedis(b)])
  // One more than is counted, so that a duplicate at the very end would show.
  await Promise.all([publish(b, 7000, 10_000), readUpTo(10_000)])
  await b.$(fns.publish)('t', 'last')
  await readUpTo(10_001)
  expect(got).toEqual([...range(0, 10_000), 'last'])
})

test('a live query sees the changes made on another backend, whichever of them dies', async () => {
  const { redis, a, b } = await start()
  let target = a.url
  const counts = routed(() => target).live(fns.count)('n')
  expect((await counts.next()).value).toBe(0)
  await b.$(fns.add)('n')
  expect((await counts.next()).value).toBe(1)

  // This change is made while the query has no backend.
  let next = counts.next()
  await a.stop()
  await b.$(fns.add)('n')
  target = b.url
  expect((await next).value).toBe(2)

  next = counts.next()
  await redis.command('config', 'set', 'appendfsync', 'always')
  await b.$(fns.invalidate)('another key')
  await redis.stop()
  await Promise.all([a.start(), redis.start()])
  await reachesRedis(a)
  await a.$(fns.add)('n')
  expect((await next).value).toBe(3)
})

test('an idempotent call is not run again after its backend has died', async () => {
  const { a, b } = await start()
  const options = { headers: { 'idempotency-key': 'k' } }
  const first = await a.$(fns.addOnce, options)('n')
  await a.stop()
  expect(await b.$(fns.addOnce, options)('n')).toEqual(first)
  expect(await b.$(fns.count)('n')).toBe(1)
})

test('on SIGTERM a backend exits by itself, with a stream, a channel and a live query open', async () => {
  const { redis, a } = await start()
  const $ = routed(() => a.url)
  const counts = $.live(fns.count)('n')
  await counts.next()
  void counts.next()
  const feed = $(fns.feed, { reconnect: false })('t')
    .next()
    .catch((error) => error)
  const connection = $.connect(fns.chat)('lobby')
  await Promise.all(['live', 'topic:t', 'topic:room:lobby'].map((topic) => followed(redis, topic)))

  expect(await a.stop('SIGTERM')).toBe(0)
  expect(await feed).toMatchObject({ code: 'UNAVAILABLE' })
  await expect.poll(() => connection.state, patiently).toBe('reconnecting')
})

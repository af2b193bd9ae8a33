import { redisStore } from 'shrpc/redis'
import { createMemoryStore } from 'shrpc/server'
import { expect, onTestFinished, test, vi } from 'vitest'
import { collect } from '../../support/channels.js'
import { lastingFixture } from '../../support/lasting-fixture.js'
import { startRedis } from '../../support/redis.js'
import { aborted, gate } from '../../support/scripted.js'

const fixture = lastingFixture()
const identify = (call, next) => ((call.caller = call.headers.authorization), next())
const as = (authorization) => ({ headers: { authorization } })

async function* greetAndWait(call) {
  yield 1
  await aborted(call)
}
const script = (call, channel) =>
  call.kind === 'stream' ? greetAndWait(call) : channel.send('hi').then(() => aborted(call))

const start = (store, more = {}) =>
  fixture.start(script, { store, middleware: [identify], ...more })

/** Opens a stream and a channel. `errors` fills with how each has ended. */
async function connect({ $ }: any, user) {
  const errors: unknown[] = []
  const stream = $(fixture.fns.numbers, as(user))()
  const channel = $.connect(fixture.fns.talk, as(user))()
  onTestFinished(() => (channel.close(), stream.return()))
  for (const values of [stream, channel[Symbol.asyncIterator]()]) {
    await values.next()
    values.next().catch(({ code, status }) => errors.push([code, status]))
  }
  return errors
}
const bothForbidden = [
  ['FORBIDDEN', 403],
  ['FORBIDDEN', 403],
]

test("ends one user's streams and channels on every backend, and nobody else's", async () => {
  const store = createMemoryStore()
  const [a, b] = [await start(store), await start(store)]
  const [here, there, other] = [
    await connect(a, 'ada'),
    await connect(b, 'ada'),
    await connect(b, 'bob'),
  ]
  await a.backend.disconnect('ada')
  await expect.poll(() => [here, there]).toEqual([bothForbidden, bothForbidden])
  expect([other, await connect(a, 'ada'), await connect(b, 'ada')]).toEqual([[], [], []])
})

test('ends a stream that was still in its guards', async () => {
  const store = createMemoryStore()
  const [checked, release] = [gate(), gate<boolean>()]
  const member = () => (checked.open(), release.opened)
  const [a, b] = [await start(store), await start(store, { guards: { member } })]
  const values = collect((b.$ as any)(fixture.fns.secrets, as('ada'))())
  await checked.opened
  const guardedAt = Date.now()
  await vi.waitUntil(() => Date.now() > guardedAt)
  await a.backend.disconnect('ada')
  release.open(true)
  await expect(values).rejects.toMatchObject({ code: 'FORBIDDEN' })
})

test('during a Redis outage it ends local connections and rejects, and a second try reaches the rest', async () => {
  const redis = await startRedis()
  const stores = [0, 1].map(() => redisStore({ url: redis.url, logger: { error() {} } }))
  onTestFinished(async () => {
    await Promise.all(stores.map((store) => store.close()))
    await redis.close()
  })
  const [a, b] = [await start(stores[0]), await start(stores[1])]
  const [here, there] = [await connect(a, 'ada'), await connect(b, 'ada')]
  await redis.stop()
  const openedInOutage = await connect(b, 'ada')
  await expect(a.backend.disconnect('ada')).rejects.toMatchObject({ code: 'UNAVAILABLE' })
  await expect.poll(() => here).toEqual(bothForbidden)
  await redis.start()
  await vi.waitFor(() => a.backend.disconnect('ada'), { timeout: 60_000 })
  await expect.poll(() => [there, openedInOutage]).toEqual([bothForbidden, bothForbidden])
})

test('a caller that is not a string is an error', async () => {
  const { backend } = await start(undefined)
  await expect(backend.disconnect(undefined as any)).rejects.toThrow('call.caller')
})

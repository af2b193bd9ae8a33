import type { Live } from 'shrpc'
import { afterAll, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { createDatabase, ordersFixture, startCluster } from '../store/cluster.js'

const { project, functions, stubs } = await compile(ordersFixture)
const api = await stubs('src/orders.shr.ts')
afterAll(project.remove)

/** Two backends, with a live query open on `b`. */
async function start() {
  const cluster = await startCluster(functions)
  const database = createDatabase()
  const [a, b] = [await cluster.startBackend(database), await cluster.startBackend(database)]
  const query = b.$.live(api.count)()
  onTestFinished(() => query.return())
  await query.next()
  return { ...cluster, database, a, b, next: query.next() }
}

test.each(['stopRedis', 'destroyRedis'])(
  'a write succeeds after %s, and live queries catch up when Redis returns',
  async (outage) => {
    const cluster = await start()
    await cluster[outage]()
    expect(await cluster.a.$(api.add)('1')).toBe(1)
    await cluster.redis.start()
    expect((await cluster.next).value).toBe(1)
  },
)

test('a backend that is shutting down delivers its invalidations first', async () => {
  const { a, next } = await start()
  a.link.cut()
  await a.$(api.add)('1')
  const closed = a.backend.close({ deadline: 600_000 }).then(() => a.store.close())
  a.link.mend()
  await closed
  expect((await next).value).toBe(1)
})

test('too many undelivered keys become one invalidation of everything', async () => {
  const { a, next, database, redis } = await start()
  a.link.cut()
  database.rows.push('1')
  const live = a.container.resolve<Live>('Live')
  await live.invalidate('rows')
  await live.invalidate(...Array.from({ length: 10_001 }, (_, index) => `other ${index}`))
  a.link.mend()
  expect((await next).value).toBe(1)
  const entries = await redis.command('xrange', 'shrpc:events:live', '-', '+')
  expect(entries.at(-1)[1].at(-1)).toBe('{"v":0}')
})

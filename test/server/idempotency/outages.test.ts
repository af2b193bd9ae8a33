// A store failure at each step of an idempotent call, with two backends on a real Redis.
import { createMemoryStore } from 'shrpc/server'
import { afterAll, describe, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { createDatabase, ordersFixture, serveOrders, startCluster } from '../store/cluster.js'

const { project, functions } = await compile(ordersFixture)
afterAll(project.remove)

async function start(options = {}) {
  const cluster = await startCluster(functions)
  const database = createDatabase()
  const a = await cluster.startBackend(database, options)
  const b = await cluster.startBackend(database, options)
  await Promise.all([a.connected(), b.connected()])
  return { ...cluster, database, a, b }
}

const replayOf = (result) => ({ status: 200, body: { result } })

test('before the claim: 503, nothing has run, and a shutdown has nothing to wait for', async () => {
  const { a, b, database } = await start()
  a.link.cut()
  await expect.poll(() => a.store.read('x').catch((error) => error.status)).toBe(503)
  expect(await a.send('pay', '1')).toMatchObject({ status: 503, body: { code: 'UNAVAILABLE' } })
  await a.backend.close({ deadline: 600_000 })
  expect(database.rows).toEqual([])
  expect(await b.send('pay', '1')).toMatchObject(replayOf(1))
})

describe('a claim whose reply is lost', () => {
  test.each(['a', 'b'])('lets the retry run once, on backend %s', async (name) => {
    const cluster = await start()
    const { a, b, database } = cluster
    a.link.cutAt = /idempotency:/
    expect((await a.send('pay', '1')).status).toBe(503)
    await a.link.deliver()
    expect(await cluster.redis.command('keys', '*idempotency*')).toHaveLength(1)
    a.link.mend()
    await a.connected()
    const replies = await Promise.all([cluster[name], a, b].map(({ send }) => send('pay', '1')))
    expect(replies).toMatchObject(Array(3).fill(replayOf(1)))
    expect(database.rows).toEqual(['pay 1'])
  })

  test('does not block the key if it reaches Redis after its withdrawal', async () => {
    const { a, b, redis } = await start()
    a.link.cutAt = /idempotency:/
    await a.send('pay', '1')
    a.link.mend()
    await expect.poll(() => redis.command('keys', '*withdrawn*')).toHaveLength(1)
    await a.link.deliver()
    expect(await redis.command('keys', '*idempotency*')).toHaveLength(1)
    expect(await b.send('pay', '1')).toMatchObject(replayOf(1))
  })

  test('lets the retry run after Redis has stalled', async () => {
    const { a, b, redis, database } = await start({ timeout: 1500 })
    redis.signal('SIGSTOP')
    const first = await a.send('pay', '1').finally(() => redis.signal('SIGCONT'))
    expect(first.status).toBe(503)
    await expect.poll(() => b.send('pay', '1')).toMatchObject(replayOf(1))
    expect(database.rows).toEqual(['pay 1'])
  })

  test("is withdrawn in a user's own store, even the claim that took over from another", async () => {
    const memory = createMemoryStore()
    let repliesToLose = 3
    async function claim(key, record, ttlMs) {
      const held = await memory.claim(key, record, ttlMs)
      if (held === undefined && repliesToLose-- > 0) throw new Error('ECONNRESET')
      return held
    }
    const database = createDatabase()
    const serve = () => serveOrders(functions, database, { store: { ...memory, claim } })
    const [a, b] = [await serve(), await serve()]
    const statuses: number[] = []
    for (const { send } of [a, b, a, b, a]) statuses.push((await send('pay', '1')).status)
    expect(statuses).toEqual([503, 503, 503, 200, 200])
    expect(database.rows).toEqual(['pay 1'])
  })
})

describe('while the function runs', () => {
  async function startWrite() {
    const cluster = await start()
    const finish = cluster.database.hold()
    const first = cluster.a.send('pay', '1')
    await expect.poll(() => cluster.database.rows).toHaveLength(1)
    return { ...cluster, finish, first }
  }

  test('Redis stops: the caller gets the result, and it is stored once Redis returns', async () => {
    const { a, b, redis, stopRedis, database, finish, first } = await startWrite()
    await stopRedis()
    finish()
    expect(await first).toMatchObject(replayOf(1))
    expect(await a.send('pay', '1')).toMatchObject(replayOf(1))
    await redis.start()
    await b.connected()
    expect(await b.send('pay', '1')).toMatchObject(replayOf(1))
    expect(database.rows).toEqual(['pay 1'])
  })

  test('Redis is flushed: a duplicate on the other backend waits for the first call', async () => {
    const { b, redis, database, finish } = await startWrite()
    await redis.command('flushall')
    const duplicate = b.send('pay', '1')
    const other = b.send('ship', '1')
    await expect.poll(() => database.rows).toContain('ship 1')
    finish()
    expect([await duplicate, await other]).toMatchObject([replayOf(1), replayOf(2)])
    expect(database.rows).toEqual(['pay 1', 'ship 1'])
  })

  test('a shutdown waits until the outcome is stored', async () => {
    const { a, b, finish, first } = await startWrite()
    a.link.cut()
    finish()
    await first
    const closed = a.backend.close({ deadline: 600_000 }).then(() => a.store.close())
    a.link.mend()
    await closed
    expect(await b.send('pay', '1')).toMatchObject(replayOf(1))
  })

  test('a shutdown gives up at its deadline, and logs what is lost', async () => {
    const { a, finish, first } = await startWrite()
    a.link.cut()
    finish()
    await first
    await a.backend.close({ deadline: 20 })
    expect(`${a.logger.errors}`).toContain('idempotency records not yet stored')
  })
})

test('Redis comes back empty, and the retry reaches the other backend first', async () => {
  const { a, b, redis, destroyRedis, startBackend, database } = await start()
  await a.send('pay', '1')
  await b.send('ship', '1')
  a.link.cut()
  await destroyRedis()
  await redis.start()
  await b.connected()
  const retries = [b.send('pay', '1')]
  await expect.poll(() => redis.command('get', 'shrpc:backends')).toContain(':0')
  const newcomer = await startBackend(database)
  retries.push(newcomer.send('pay', '1'))
  await expect.poll(() => redis.command('keys', '*idempotency*')).toHaveLength(2)
  a.link.mend()
  expect(await Promise.all(retries)).toMatchObject([replayOf(1), replayOf(1)])
  await a.connected()
  expect(await a.send('ship', '1')).toMatchObject(replayOf(2))
  expect(database.rows).toEqual(['pay 1', 'ship 1'])
})

test('outcomes that await the store are bounded, and a dropped one is never run again', async () => {
  const memory = createMemoryStore({ recordBytes: Infinity })
  let isDown = true
  const write: typeof memory.write = async (...args) => {
    if (isDown) throw new Error('ECONNREFUSED')
    await memory.write(...args)
  }
  const options = { store: { ...memory, write }, idempotency: { wait: 1 } }
  const database = createDatabase()
  const large = 'x'.repeat(3 * 2 ** 20)
  const entry = functions['orders/pay']!
  const encode = () => ({ json: `"${large}"`, revive: undefined })
  const a = await serveOrders({ 'orders/pay': { ...entry, encode } }, database, options)
  const send = (key: number) => a.send('pay', `${key}`, { 'idempotency-key': `${key}` })
  for (let key = 0; key < 12; key++) await send(key)
  expect(`${a.logger.errors}`).toContain('The oldest are dropped')
  isDown = false
  expect((await send(11)).status).toBe(200)
  expect((await send(0)).body.code).toBe('OUTCOME_UNKNOWN')
  expect(database.rows).toHaveLength(12)
})

// A failure after a function began must not look safe to retry.
import { ShrError } from 'shrpc'
import { createMemoryStore } from 'shrpc/server'
import { afterAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { createDatabase, ordersFixture, serveOrders, startCluster } from '../store/cluster.js'

const { project, functions } = await compile(ordersFixture)
afterAll(project.remove)

const unknown = { status: 409, body: { code: 'OUTCOME_UNKNOWN' } }

test("publish's 503 after a write: alone, in a batch, idempotent, and replayed", async () => {
  const { startBackend } = await startCluster(functions)
  const database = createDatabase()
  const a = await startBackend(database)
  const finish = database.hold()
  const replies = Promise.all([
    a.send('announce', '1'),
    a.send('announceOnce', '2'),
    a.post('/', [{ name: 'orders/announce', args: ['3'] }]),
  ])
  await expect.poll(() => database.rows).toHaveLength(3)
  a.link.cut()
  finish()
  const item = { status: 409, code: 'OUTCOME_UNKNOWN', err: expect.stringContaining('Redis') }
  expect(await replies).toMatchObject([unknown, unknown, { body: [item] }])
  expect(await a.send('announceOnce', '2')).toMatchObject(unknown)
  expect(database.rows).toHaveLength(3)
})

test("a nested call's 503 is passed on by a read, and not by a write", async () => {
  const { send, url } = await serveOrders(functions, createDatabase())
  expect(await send('addThenNested', '1')).toMatchObject(unknown)
  expect((await fetch(`${url}/peek`)).status).toBe(503)
})

test('a 503 that the function throws itself is sent as it is', async () => {
  const { post } = await serveOrders(functions, createDatabase())
  expect(await post('/orders/busy', [])).toMatchObject({ status: 503, body: { code: 'BUSY' } })
})

test.each(['add', 'pay'])(
  'middleware that refuses before and after next(), for %s',
  async (name) => {
    async function quota(call, next) {
      if (call.headers['x-request-id'] === 'after') await next()
      call.setHeader('retry-after', '1')
      throw new ShrError('QUOTA', 'Over quota', { status: 429 })
    }
    const options = { store: createMemoryStore(), middleware: [quota] }
    const { send } = await serveOrders(functions, createDatabase(), options)
    expect((await send(name, '1')).status).toBe(429)
    for (let attempt = 0; attempt < 2; attempt++) {
      const reply = await send(name, '1', { 'x-request-id': 'after' })
      expect(reply).toMatchObject(unknown)
      expect(reply.headers.has('retry-after')).toBe(false)
    }
  },
)

test("a write that a shutdown's deadline interrupts", async () => {
  const database = createDatabase()
  const { send, backend } = await serveOrders(functions, database)
  const reply = send('addThenWait', '1')
  await expect.poll(() => database.rows).toHaveLength(1)
  await backend.close({ deadline: 1 })
  expect(await reply).toMatchObject(unknown)
})

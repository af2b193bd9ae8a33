// A key means the same call however that travels: alone, in a batch, or as a stream.
import { createHash } from 'node:crypto'
import { batch, createClient, retry } from 'shrpc/client'
import { createMemoryStore } from 'shrpc/server'
import { afterAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { createDatabase, ordersFixture, serveOrders } from '../store/cluster.js'

const { project, functions, stubs } = await compile(ordersFixture)
const api = await stubs('src/orders.shr.ts')
afterAll(project.remove)

const headers = { 'idempotency-key': 'k' }

async function start() {
  const database = createDatabase()
  const store = createMemoryStore()
  const served = await serveOrders(functions, database, { store })
  /** Each call is a function's name and its argument, such as `pay 1`. */
  async function sendBatch(...calls: string[]) {
    const items = calls.map((call) => call.split(' '))
    const body = items.map(([name, argument]) => ({ name: `orders/${name}`, args: [argument] }))
    const reply = await served.post('/', body, headers)
    return reply.body.map((envelope) => envelope.result ?? envelope.code)
  }
  /** A client with retries, whose first reply is lost. */
  function lossyClient(): any {
    let requests = 0
    async function lossyFetch(url, init) {
      const isFirst = requests++ === 0
      const response = await fetch(url, init)
      if (!isFirst) return response
      await response.text()
      throw new TypeError('fetch failed')
    }
    const middleware = [retry({ delay: 1 }), batch()]
    return createClient({ url: served.url, fetch: lossyFetch, middleware })
  }
  return { ...served, database, store, sendBatch, lossyClient }
}

test('retry() with batch(): two functions with one key run once each', async () => {
  const { lossyClient, database } = await start()
  const $ = lossyClient()
  const results = await Promise.all([$(api.pay, { headers })('1'), $(api.ship, { headers })('1')])
  expect(results.map((number) => database.rows[number - 1])).toEqual(['pay 1', 'ship 1'])
  expect(database.rows).toHaveLength(2)
})

test('a call is the same alone, and at any place in a batch', async () => {
  const { send, sendBatch, database } = await start()
  await send('pay', '1')
  expect(await sendBatch('ship 1', 'pay 1')).toEqual([2, 1])
  expect(await sendBatch('pay 1', 'pay 1', 'ship 1')).toEqual([1, 1, 2])
  expect((await send('ship', '1')).body.result).toBe(2)
  expect(await sendBatch('pay 2', 'ship 1')).toEqual(['KEY_REUSED', 2])
  expect(database.rows).toHaveLength(2)
})

test('a batch may call one function with different arguments under its one key', async () => {
  const { send, sendBatch, database } = await start()
  const [first, second] = await sendBatch('pay 1', 'pay 2')
  expect(await sendBatch('pay 2', 'pay 1')).toEqual([second, first])
  expect((await send('pay', '1')).body.result).toBe(first)
  expect((await send('pay', '2')).body.result).toBe(second)
  expect(database.rows.toSorted()).toEqual(['pay 1', 'pay 2'])
})

test('a batched call shares its record with backends that store it by its index', async () => {
  const { store, sendBatch, database } = await start()
  const hash = (value) => createHash('sha256').update(JSON.stringify(value)).digest('base64url')
  const keyOf = (name, key) => `idempotency:${hash([[null, null], `orders/${name}`, key])}`
  const outcome = (result) => ({
    status: 200,
    headers: {},
    body: `{"isOk":true,"result":${result}}`,
  })
  const record = (result) => ({ v: 1, args: hash([['1'], null]), outcome: outcome(result) })
  await store.write(keyOf('pay', 'k#0'), JSON.stringify(record(7)), 600_000)
  expect(await sendBatch('pay 1', 'ship 1')).toEqual([7, 1])
  expect(JSON.parse((await store.read(keyOf('ship', 'k#1')))!)).toMatchObject(record(1))
  expect(database.rows).toEqual(['ship 1'])
})

test('a stream starts once for its key, and may still resume', async () => {
  const { $, lossyClient, database } = await start()
  const retried = lossyClient()(api.progress, { headers })('a').next()
  await expect(retried).rejects.toMatchObject({ code: 'OUTCOME_UNKNOWN' })
  const resumed = $(api.progress, { headers: { ...headers, 'last-event-id': '1' } })('a')
  expect((await resumed.next()).value).toBe('1')
  await resumed.return()
  expect(database.rows).toEqual(['a'])
})

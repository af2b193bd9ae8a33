// Memoized results on two backends, while a real Redis fails in several ways.
import { afterAll, expect, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { createDatabase, memoizedOrdersFixture, patiently, startCluster } from '../store/cluster.js'

const { project, functions, stubs } = await compile(memoizedOrdersFixture)
const api = await stubs('src/orders.shr.ts')
afterAll(project.remove)

async function start() {
  const cluster = await startCluster(functions)
  const database = createDatabase()
  const { count } = database
  let runs = 0
  database.count = () => (runs++, count())
  const options = { timeout: 1000 }
  const [writer, reader] = [
    await cluster.startBackend(database, options),
    await cluster.startBackend(database, options),
  ]
  const read = (backend = reader) => backend.$(api.memoizedCount)()
  async function isFromMemory(backend = reader) {
    await read(backend)
    const before = runs
    await read(backend)
    return runs === before
  }
  const untilMemoizing = async () => {
    for (const backend of [writer, reader]) {
      await expect.poll(() => isFromMemory(backend), patiently).toBe(true)
    }
  }
  await untilMemoizing()
  const write = () => writer.$(api.add)('row')
  return { ...cluster, database, writer, reader, read, write, isFromMemory, untilMemoizing }
}

test('nothing comes from memory while Redis is down, and nothing stale after it', async () => {
  const { redis, database, read, write, isFromMemory, untilMemoizing } = await start()
  await redis.stop()
  database.rows.push('never invalidated')
  expect([await read(), await isFromMemory()]).toEqual([1, false])
  await write()
  expect(await read()).toBe(2)
  await redis.start()
  await untilMemoizing()
  expect(await read()).toBe(2)
})

test('nothing comes from memory while Redis is silent', async () => {
  const { redis, database, read } = await start()
  redis.signal('SIGSTOP')
  database.rows.push('never invalidated')
  expect(await read()).toBe(1)
})

test('a write on a backend that alone is cut off is read on the other', async () => {
  const { writer, read, write, untilMemoizing } = await start()
  writer.link.cut()
  for (const count of [1, 2]) {
    await write()
    expect([await read(), await read(writer)]).toEqual([count, count])
  }
  writer.link.mend()
  await untilMemoizing()
  expect(await read()).toBe(2)
})

test('so is one after Redis has lost the leases', async () => {
  const { redis, writer, read, write } = await start()
  writer.link.cut()
  await redis.command('flushall')
  await read()
  await write()
  expect(await read()).toBe(1)
})

test('a backend that shuts down in order gives up its lease', async () => {
  const { redis, writer } = await start()
  const leases = async () =>
    Object.keys(JSON.parse(await redis.command('get', 'shrpc:leases')).leases)
  expect(await leases()).toHaveLength(2)
  await writer.backend.close()
  await writer.store.close()
  expect(await leases()).toHaveLength(1)
})

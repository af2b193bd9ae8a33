// Backends of both versions share Redis during a rolling deploy, and after a rollback.
import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { collect } from '../support/channels.js'
import { startRedis } from '../support/redis.js'
import { post } from '../support/serve.js'
import { asMember, importRecords, writeRecords } from './redis-records.js'
import { buildCurrent, importFile, released, startBackend } from './versions.js'

let redis, current, page

beforeAll(async () => {
  redis = await startRedis()
  current = await buildCurrent()
  page = await importFile(released('page.js'))
})

afterAll(async () => {
  await redis?.close()
  current?.project.remove()
})

const start = (server: string) => startBackend(server, { REDIS_URL: redis.url })

const directions = {
  "the current backend reads the release's records": async () => {
    const { held, records } = JSON.parse(readFileSync(released('redis.json'), 'utf8'))
    await importRecords(redis, records)
    return { held, reader: await start(current.server) }
  },
  "the released backend reads this version's records": async () => {
    const writer = await start(current.server)
    const held = await writeRecords(writer.url).finally(writer.stop)
    return { held, reader: await start(released('server.js')) }
  },
}

describe.each(Object.keys(directions))('%s', (direction) => {
  let held, reader
  const call = (path: string, body: unknown, headers = {}) => post(reader.url + path, body, headers)
  const withKey = (key: string) => ({ ...asMember, 'idempotency-key': key })
  const runsOf = async (name: string) => (await call('/shop/count', [name])).body.result

  beforeAll(async () => {
    await redis.command('FLUSHALL')
    ;({ held, reader } = await directions[direction]())
  })
  afterAll(() => reader?.stop())

  test('a stream resumes through the stored events, then gets a new one', async () => {
    const $ = page.createClient({ url: reader.url })
    await $(page.shop.publish)('news', 'third')
    const news = $(page.shop.follow, { headers: { 'last-event-id': held.resumeId } })('news')
    const events = ['first', 'second', 'third'].map((text) => ({ text, at: new Date(0) }))
    expect(await collect(news, 4)).toEqual(['ready', ...events])
  })

  test('tickets open with the stored secret, and only the invalidated one is stale', async () => {
    const { unchanged, changed } = held.tickets
    expect((await call('/@live', [unchanged, changed])).body.result).toEqual([1])
    await call('/shop/increment', ['pears'])
    expect((await call('/@live', [unchanged])).body.result).toEqual([0])
  })

  test('a stored result is replayed with its cookie', async () => {
    const { body, headers } = await call('/shop/increment', ['figs'], withKey('paid'))
    expect(body).toMatchObject({ result: { value: 1 }, revive: { at: 'Date' } })
    expect(headers.get('idempotent-replayed')).toBe('true')
    expect(headers.get('set-cookie')).toMatch(/^last=figs;/)
    expect(await runsOf('figs')).toBe(0)
  })

  test('a stored error is replayed', async () => {
    const { status, body } = await call('/shop/decline', ['plums'], withKey('declined'))
    expect([status, body.code, body.data]).toEqual([402, 'DECLINED', { name: 'plums' }])
    expect(await runsOf('plums')).toBe(0)
  })

  test('a stored result of a batched call is replayed', async () => {
    const item = { name: 'shop/increment', args: ['dates'] }
    expect((await call('/', [item], withKey('batched'))).body).toMatchObject([{ isOk: true }])
    expect(await runsOf('dates')).toBe(0)
  })

  test('a stored key is refused for other arguments', async () => {
    expect((await call('/shop/increment', ['limes'], withKey('paid'))).body.code).toBe('KEY_REUSED')
  })

  test('a rate counter goes on from its stored count', async () => {
    const limited = () => call('/shop/add', [1], { cookie: 'limited=ada' })
    expect([(await limited()).status, (await limited()).status]).toEqual([200, 429])
  })
})

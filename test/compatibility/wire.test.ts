// Pages and backends of different versions understand each other.
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { collect } from '../support/channels.js'
import { buildCurrent, buildUpgraded, importFile, released, startBackend } from './versions.js'

const pages = {}
const urls = {}
const cleanups: (() => unknown)[] = []

beforeAll(async () => {
  // The pages are browser bundles, and Node 20 has no WebSocket.
  vi.stubGlobal('WebSocket', WebSocket)
  const builds = {
    released: { page: released('page.js'), server: released('server.js'), project: undefined },
    current: await buildCurrent(),
    upgraded: await buildUpgraded(),
  }
  for (const [version, { page, server, project }] of Object.entries(builds)) {
    const backend = await startBackend(server)
    cleanups.push(backend.stop, () => project?.remove())
    urls[version] = backend.url
    pages[version] = await importFile(page)
  }
})

afterAll(async () => {
  for (const cleanup of cleanups) await cleanup()
  vi.unstubAllGlobals()
})

const at = new Date('2030-01-31T12:00:00Z')
const asMember = { headers: { authorization: 'Bearer member' } }

const order = {
  email: 'ada@example.com',
  id: '3f2b8c1e-9d4a-4b6f-8e2a-1c5d7f9b0a34',
  due: '2030-01-31T12:00:00Z',
  country: 'NO',
  tip: 0.07,
  lines: [{ sku: 'SKU-1', quantity: 2 }],
  payment: { type: 'card', last4: '4242' },
  contact: { fax: '1', since: at },
}

// "upgraded" is the release's stubs or share folder on the current runtime. The first pair is the
// control: it shows that each expectation is what the release does.
describe.each([
  ['released', 'released'],
  ['released', 'current'],
  ['current', 'released'],
  ['upgraded', 'upgraded'],
  ['current', 'upgraded'],
])('the %s page with the %s backend', (pageVersion, backendVersion) => {
  let page, $, shop, values
  const uniqueName = (name: string) => `${pageVersion} ${name}`

  beforeAll(() => {
    page = pages[pageVersion]
    shop = page.shop
    values = page.values
    $ = page.createClient({ url: urls[backendVersion], codecs: { ...page.codecs } })
  })

  test('makes plain calls', async () => {
    expect(await $(shop.add)(1, 2)).toBe(3)
    expect(await $(shop.add)(1, undefined)).toBe(2)
    expect(await $(shop.nothing)()).toBeUndefined()
    expect(await $(shop.whoAmI, asMember)()).toBe('Bearer member')
  })

  test('sends and receives rich values', async () => {
    const rich = {
      at,
      big: -(2n ** 70n),
      bytes: new Uint8Array([0, 255, 7]),
      link: new URL('https://example.com/?q=1'),
      tags: new Set(['a', 'b']),
      seen: new Map([['a', at]]),
      ratio: -Infinity,
      holes: [1, undefined, NaN],
      either: at,
      anything: { list: [at, 1n, new Map([[1, new Set([2])]])], text: at.toISOString() },
      someObject: [{ at }],
      byName: { a: 1n },
      byNumber: { 7: 'seven' },
      pair: ['a', at, 1, 2],
      size: values.Size.Large,
      note: null,
    }
    const tree = { name: 'a', children: [{ name: 'b', children: [] }] }
    expect(await $(values.rich)({ ...rich, undeclared: 1 })).toStrictEqual(rich)
    expect((await $(values.rich)({ ...rich, either: 'text' })).either).toBe('text')
    expect(await $(values.order)(order)).toStrictEqual(order)
    const flat = { bytes: rich.bytes, link: rich.link }
    expect(await $(values.flat)(flat)).toStrictEqual(flat)
    expect(await $(values.tree)(tree)).toStrictEqual(tree)
    expect(await $(values.generic)({ id: 1, at })).toStrictEqual({ id: 1, at })
  })

  test("uses the project's codecs", async () => {
    const { Money } = page
    expect(await $(values.total)(new Money(1), new Money(2))).toStrictEqual(new Money(3))
    for (const price of [new Money(5), 'free'])
      expect(await $(values.price)(price)).toStrictEqual(price)
  })

  test.each([
    [{ email: 'ada' }, 'value.email', 'format'],
    [{ email: `${'a'.repeat(40)}@example.com` }, 'value.email', 'maxLength'],
    [{ id: '1' }, 'value.id', 'format'],
    [{ due: 'soon' }, 'value.due', 'format'],
    [{ country: 'no' }, 'value.country', 'pattern'],
    [{ country: undefined }, 'value.country', 'required'],
    [{ tip: 0.001 }, 'value.tip', 'multipleOf'],
    [{ lines: [] }, 'value.lines', 'minItems'],
    [{ lines: [order.lines[0], order.lines[0]] }, 'value.lines', 'uniqueItems'],
    [{ lines: [{ sku: 'SKU-1', quantity: 0 }] }, 'value.lines[0].quantity', 'minimum'],
    [{ lines: [{ sku: 'SKU-1', quantity: 1, gift: true }] }, 'value.lines[0].gift', 'strict'],
    [{ payment: { type: 'card' } }, 'value.payment.last4', 'required'],
    [{ contact: { phone: 1 } }, 'value.contact.phone', 'type'],
  ])('is told what is wrong with %j', async (change, path, rule) => {
    await expect($(values.order)({ ...order, ...change })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENTS',
      status: 400,
      data: [{ path, rule, message: expect.any(String) }],
    })
  })

  test('receives typed, masked and built-in errors', async () => {
    expect(await $.safe(shop.find)('n1')).toMatchObject({
      isOk: false,
      error: { code: 'NOT_FOUND', status: 404, data: { id: 'n1', at: new Date(0) } },
    })
    await expect($(shop.find)('crash')).rejects.toMatchObject({ code: 'INTERNAL', status: 500 })
    await expect($(shop.whoAmI)()).rejects.toMatchObject({ code: 'FORBIDDEN', status: 403 })
  })

  test('calls routes', async () => {
    const tags = ['1', 'a&b']
    expect(await $(shop.getItem)('a/b é', at, tags)).toEqual({ id: 'a/b é', since: at, tags })
    expect(await $(shop.getItem)('..')).toEqual({ id: '..', tags: [] })
    expect(await $(shop.changeItem)(7, { at })).toEqual({ id: 7, changes: { at } })
    expect(await $(shop.removeItem)(7, true)).toEqual({ id: 7, force: true })
  })

  test('batches calls into one request', async () => {
    const countedFetch = vi.fn(fetch)
    const batched = { middleware: [page.batch()], fetch: countedFetch }
    const outcomes = await Promise.all([
      $.safe(shop.add, batched)(1, 2),
      $.safe(values.order, batched)(order),
      $.safe(shop.find, batched)('n1'),
    ])
    expect(outcomes).toMatchObject([{ result: 3 }, { result: order }, { error: { status: 404 } }])
    expect(countedFetch).toHaveBeenCalledOnce()
  })

  test.each(['alone', 'in a batch'])('retries %s without repeating a write', async (how) => {
    const lossyFetch = vi.fn(fetch).mockImplementationOnce(async (...args) => {
      await (await fetch(...args)).text()
      throw new TypeError('The reply was lost')
    })
    const batching = how === 'alone' ? [] : [page.batch()]
    const options = { middleware: [page.retry({ delay: 1 }), ...batching], fetch: lossyFetch }
    const names = [uniqueName(`${how} 1`), uniqueName(`${how} 2`)]
    const results = await Promise.all(names.map((name) => $(shop.increment, options)(name)))
    expect(results).toMatchObject([{ value: 1 }, { value: 1 }])
    for (const name of names) expect(await $(shop.count)(name)).toBe(1)
  })

  test('uploads and downloads files', async () => {
    const files = [new File(['hi'], 'é.txt', { type: 'text/plain' })]
    expect(await $(shop.upload)({ title: 't', at, files })).toEqual({
      title: 't',
      at,
      files: [['é.txt', 'text/plain', 'hi']],
    })
    for (const name of ['plain.csv', 'é "1".csv', '表.csv']) {
      const file = await $(shop.download)(name)
      expect([file.name, file.type, await file.text()]).toEqual([name, 'text/csv', 'a,b'])
    }
  })

  test('reads a stream to its end, or to its error', async () => {
    const first = { n: 1, at: new Date(1) }
    expect(await collect($(shop.ticks)(2))).toEqual([first, { n: 2, at: new Date(2) }])
    const failing = $(shop.ticks)(1, true)
    expect((await failing.next()).value).toEqual(first)
    await expect(failing.next()).rejects.toMatchObject({ code: 'STOPPED', data: { length: 1 } })
  })

  test('resumes a stream of events after a cut', async () => {
    const topic = uniqueName('topic')
    const connection = new AbortController()
    const cuttableFetch = vi
      .fn(fetch)
      .mockImplementationOnce((url, init) => fetch(url, { ...init, signal: connection.signal }))
    const news = $(shop.follow, { fetch: cuttableFetch, reconnect: { delay: 1 } })(topic)
    expect((await news.next()).value).toBe('ready')
    await $(shop.publish)(topic, 'before')
    expect((await news.next()).value.text).toBe('before')
    connection.abort(new TypeError('The connection was cut'))
    await $(shop.publish)(topic, 'after')
    expect(await collect(news, 2)).toEqual(['ready', { text: 'after', at: new Date(0) }])
  })

  test('talks on a channel, past the flow-control window', async () => {
    const channel = $.connect(shop.echo, asMember)(at)
    const large = Array.from({ length: 4 }, (_, n) => ({ text: `${n}`.repeat(500_000), at }))
    const messages = [{ text: 'hi', at }, new Uint8Array([1, 2]), ...large]
    const received = collect(channel, messages.length + 1)
    for (const message of messages) await channel.send(message)
    expect(await received).toEqual([{ text: 'welcome', at }, ...messages])
    await channel.send({ text: 'bye', at })
    expect(await collect(channel)).toEqual([])
    expect(channel.reason).toBe('as asked')
  })

  test("is told of a channel's refusal", async () => {
    await expect(collect($.connect(shop.echo)(at))).rejects.toMatchObject({ code: 'FORBIDDEN' })
  })

  test('keeps a live query current', async () => {
    const name = uniqueName('live')
    const counts = $.live(shop.count)(name)
    expect((await counts.next()).value).toBe(0)
    for (const expected of [1, 2]) {
      const next = counts.next()
      await $(shop.increment)(name)
      expect((await next).value).toBe(expected)
    }
    await counts.return()
  })
})

// What the official client sees of a backend's tools, in both protocol revisions.
import { Ajv2020 } from 'ajv/dist/2020.js'
import { describe, expect, test } from 'vitest'
import { aborted, gate } from '../../support/scripted.js'
import { asMember, connect, errorOf, openShop, revisions, type ShopOptions } from './shop.js'

describe.each(Object.keys(revisions))('a client of %s', (revision) => {
  async function start(options?: ShopOptions) {
    const shop = await openShop(options)
    return {
      ...shop,
      ...(await connect(shop.url, revision, { requestInit: { headers: asMember } })),
    }
  }
  /** The older revision has only objects as structured content, so the SDK wraps other values. */
  const structured = (value) => (revision === '2025-11-25' ? { result: value } : value)

  test('learns of the server, and of the @tool functions alone', async () => {
    const { client, tools, call } = await start()
    expect(client.getNegotiatedProtocolVersion()).toBe(revision)
    expect(client.getServerVersion()).toMatchObject({ name: 'shop', version: '1.2.3' })
    expect(client.getInstructions()).toBe('Find, then reserve.')
    expect(tools.map(({ name }) => name).sort()).toEqual([
      ...['find_books', 'shop_change', 'shop_close', 'shop_download', 'shop_join', 'shop_lookUp'],
      ...['shop_orders', 'shop_reserve', 'shop_restock', 'shop_shelves', 'shop_stock'],
    ])
    for (const name of ['shop_hidden', 'shop/hidden', 'shop/reserve', '__proto__', 'constructor']) {
      await expect(call(name)).rejects.toMatchObject({ code: -32602 })
    }
  })

  test('gets descriptions, schemas and hints', async () => {
    const { tools } = await start()
    const byName = Object.fromEntries(tools.map((tool) => [tool.name, tool]))
    expect(byName.shop_reserve).toEqual({
      name: 'shop_reserve',
      description: 'Reserves copies of a book.',
      inputSchema: {
        type: 'object',
        properties: {
          isbn: { type: 'string', description: "The book's number." },
          copies: { type: 'integer', minimum: 1 },
        },
        required: ['isbn', 'copies'],
      },
      outputSchema: {
        type: 'object',
        properties: { isbn: { type: 'string' }, copies: { type: 'number' } },
        required: ['isbn', 'copies'],
      },
      annotations: { idempotentHint: true },
    })
    expect(byName.find_books.annotations).toEqual({ readOnlyHint: true })
    expect(byName.shop_close).toEqual({ name: 'shop_close', inputSchema: { type: 'object' } })
  })

  test("finds the rules of a validated function in its schema, and the schema's messages", async () => {
    const { tools, call } = await start()
    const { inputSchema } = tools.find(({ name }) => name === 'shop_join')!
    const fits = new Ajv2020({ validateFormats: false }).compile(inputSchema)
    const members = [{ email: 'a@b.co' }, { email: 'a@b.co', age: 17 }, { email: 'a' }, {}]
    for (const member of members) {
      const { isError = false } = await call('shop_join', { member })
      expect(fits({ member }), JSON.stringify(member)).toBe(!isError)
    }
    expect(errorOf(await call('shop_join', { member: { email: 'a' } })).data).toMatchObject([
      { path: 'member.email', message: 'is no address' },
    ])
  })

  test('gets each result as text and as structured content', async () => {
    let result
    const { call } = await start({ script: () => result })
    expect(await call('shop_reserve', { isbn: '1', copies: 2 })).toMatchObject({
      content: [{ type: 'text', text: '{"isbn":"1","copies":2}' }],
      structuredContent: { isbn: '1', copies: 2 },
    })
    expect((await call('shop_close')).content).toEqual([{ type: 'text', text: 'Done.' }])
    expect((await call('shop_lookUp')).structuredContent).toEqual(structured(null))
    result = { title: 'Emma' }
    expect((await call('shop_lookUp')).structuredContent).toEqual(structured(result))
    result = [{ label: 'a', shelves: [{ label: 'b', shelves: [] }] }]
    expect((await call('shop_shelves')).structuredContent).toEqual(structured(result))
  })

  test('sends and gets dates, bigints, Maps and bytes in their plain forms', async () => {
    const seen: unknown[] = []
    const { call } = await start({ script: (_call, stock) => (seen.push(stock), stock) })
    const at = '2030-01-31T12:00:00.000Z'
    const stock = { at, count: '9007199254740993', byShop: [['a', 1]], cover: 'AQI=' }
    expect((await call('shop_stock', { stock })).structuredContent).toEqual(stock)
    expect(seen).toEqual([
      {
        at: new Date(at),
        count: 9007199254740993n,
        byShop: new Map([['a', 1]]),
        cover: new Uint8Array([1, 2]),
      },
    ])
  })

  test('gets wrong arguments and a ShrError as tool errors', async () => {
    const { call } = await start()
    expect(errorOf(await call('shop_reserve', { copies: 0 }))).toEqual({
      error: expect.stringContaining('isbn is required'),
      code: 'INVALID_ARGUMENTS',
      status: 400,
      data: [
        { path: 'isbn', rule: 'required', message: 'is required' },
        { path: 'copies', rule: 'minimum', message: 'must be at least 1' },
      ],
    })
    expect(errorOf(await call('shop_reserve', { isbn: '1', copies: 10 }))).toEqual({
      error: 'Too few left',
      code: 'SOLD_OUT',
      status: 409,
      data: { left: 9 },
    })
  })

  test('is told of each key that the function would not get, and nothing runs', async () => {
    let runs = 0
    const { call } = await start({ script: () => runs++ })
    const shelf = { label: 'a', shelves: [{ label: 'b', shelves: [], row: 1 }] }
    for (const [args, ...paths] of [
      [{ dry_run: true }, 'dry_run'],
      [{ change: { price: 1 } }, 'change'],
      [{ changes: { cost: 1, 'on sale': true } }, 'changes.cost', 'changes["on sale"]'],
      [{ changes: {}, price: 1 }, 'price'],
      [{ offers: [{ kind: 'gift', percent: 5 }] }, 'offers[0].percent'],
      [{ changes: { shelves: [['a', shelf]] } }, 'changes.shelves[0][1].shelves[0].row'],
      [{ changes: { labels: { en: { txt: 'a' } } } }, 'changes.labels.en.txt'],
    ] as const) {
      const { code, data } = errorOf(await call('shop_change', { isbn: '1', ...args }))
      expect([code, data.map(({ path }) => path)]).toEqual(['INVALID_ARGUMENTS', paths])
    }
    expect(runs).toBe(0)
    for (const args of [{ member: { email: 'a@b.co', Age: 30 } }, { email: 'a@b.co', Age: 30 }]) {
      expect(errorOf(await call('shop_join', args)).error).toMatch(/Age is not in the tool's/)
    }
  })

  test('is told how to write a Map', async () => {
    const { call } = await start()
    const { error } = errorOf(
      await call('shop_change', { isbn: '1', changes: { shelves: { a: {} } } }),
    )
    expect(error).toContain('an array of [key, value] pairs')
  })

  test('may send flat properties, free keys, and a placeholder to a tool that takes nothing', async () => {
    const seen: unknown[] = []
    const { call } = await start({ script: (_call, changes) => void seen.push(changes) })
    const changes = {
      offers: [{ kind: 'sale', percent: 5 }],
      labels: { en: { text: 'a' } },
      extra: { any: [{ thing: 1 }] },
    }
    await call('shop_change', { isbn: '1', changes })
    await call('shop_change', { isbn: '1', ...changes })
    expect(seen).toEqual([changes, changes])
    expect((await call('shop_close', { random_string: 'x' })).isError).toBeFalsy()
  })

  test('learns that the tool ran when its result has NaN or Infinity', async () => {
    let result: unknown = NaN
    const { call } = await start({ script: () => result })
    const error = expect.stringContaining('The tool ran')
    expect(errorOf(await call('shop_orders'))).toMatchObject({ error, result: 'NaN' })
    result = [{ progress: 1, total: Infinity }, 'done']
    expect(errorOf(await call('shop_restock'))).toMatchObject({
      error,
      result: [{ progress: 1, total: 'Infinity' }, 'done'],
    })
  })

  test("is not handed a lenient backend's result with a schema that it breaks", async () => {
    const { call } = await start({ results: 'lenient', script: () => ({ title: 7 }) })
    expect((await call('shop_lookUp')).structuredContent).toEqual({ title: 7 })
  })

  test.each([
    [
      new Blob([new Uint8Array([1, 2])], { type: 'image/png' }),
      { type: 'image', mimeType: 'image/png', data: 'AQI=' },
    ],
    [
      new Blob([new Uint8Array([1, 2])], { type: 'audio/wav' }),
      { type: 'audio', mimeType: 'audio/wav', data: 'AQI=' },
    ],
    [
      new File(['é,1'], 'état 1.csv', { type: 'text/csv;charset=utf-8' }),
      {
        type: 'resource',
        resource: { uri: 'file:///%C3%A9tat%201.csv', mimeType: 'text/csv', text: 'é,1' },
      },
    ],
    [
      new File([new Uint8Array([255])], 'latin.txt', { type: 'text/plain' }),
      {
        type: 'resource',
        resource: { uri: 'file:///latin.txt', mimeType: 'text/plain', blob: '/w==' },
      },
    ],
    [
      new Blob([]),
      {
        type: 'resource',
        resource: { uri: 'file:///result', mimeType: 'application/octet-stream', blob: '' },
      },
    ],
  ])('gets a file as the matching content: %#', async (file, content) => {
    const { call } = await start({ script: () => file })
    expect((await call('shop_download')).content).toEqual([content])
  })

  test('is told when a file or a stream is too large, and the stream ends', async () => {
    const ended = gate()
    async function* endless() {
      try {
        for (;;) yield 'a'.repeat(100)
      } finally {
        ended.open()
      }
    }
    const script = ({ name }) =>
      name === 'shop/download' ? new Blob(['a'.repeat(2001)]) : endless()
    const { call } = await start({ script, limits: { body: 2000 } })
    expect(errorOf(await call('shop_download')).code).toBe('TOO_LARGE')
    expect(errorOf(await call('shop_restock')).code).toBe('TOO_LARGE')
    await ended.opened
  })

  test("gets a stream's values as progress while it runs, and all of them as its result", async () => {
    const values = ['counting', { progress: 50, total: 100 }, { progress: 50, total: 100 }, 'done']
    const heardFirst = gate()
    async function* script() {
      yield values[0]
      await heardFirst.opened
      yield* values.slice(1)
    }
    const { call } = await start({ script })
    const reports: unknown[] = []
    const onprogress = (report) => (reports.push(report), heardFirst.open())
    expect((await call('shop_restock', {}, { onprogress })).structuredContent).toEqual(
      structured(values),
    )
    expect(reports).toEqual([
      { progress: 1, message: 'counting' },
      { progress: 50, total: 100 },
      { progress: 51, message: 'done' },
    ])
    expect((await call('shop_restock')).structuredContent).toEqual(structured(values))
  })

  test("gets a failed stream's masked error, with the values before it", async () => {
    async function* script() {
      yield 'one'
      throw new Error('password=hunter2')
    }
    const { call } = await start({ script })
    const error = errorOf(await call('shop_restock'))
    expect(error).toMatchObject({ code: 'INTERNAL', status: 500, valuesSoFar: ['one'] })
    expect(JSON.stringify(error)).not.toContain('hunter2')
  })

  test.each(['shop_close', 'shop_restock'])('cancels %s, and its signal fires', async (name) => {
    const [began, ended] = [gate(), gate()]
    async function wait(call) {
      began.open()
      await aborted(call)
      ended.open()
      return []
    }
    async function* waitInStream(call) {
      yield* await wait(call)
    }
    const { call, logger } = await start({ script: name === 'shop_close' ? wait : waitInStream })
    const controller = new AbortController()
    const outcome = call(name, {}, { signal: controller.signal })
    await began.opened
    controller.abort()
    await expect(outcome).rejects.toThrow()
    await ended.opened
    expect(logger.errors).toEqual([])
  })

  test('finishes a running tool during a shutdown, and is told that a stream has ended', async () => {
    const [began, mayFinish, streaming] = [gate(), gate(), gate()]
    async function* feed(call) {
      yield 'one'
      streaming.open()
      await aborted(call)
    }
    const script = (call) =>
      call.kind === 'stream' ? feed(call) : (began.open(), mayFinish.opened.then(() => 3))
    const { call, backend } = await start({ script })
    const [running, stream] = [call('shop_orders'), call('shop_restock')]
    await Promise.all([began.opened, streaming.opened])
    const closed = backend.close()
    expect(errorOf(await stream)).toMatchObject({ code: 'UNAVAILABLE', valuesSoFar: ['one'] })
    await expect(call('shop_close')).rejects.toThrow(/shutting down/)
    mayFinish.open()
    await closed
    expect((await running).structuredContent).toEqual(structured(3))
  })
})

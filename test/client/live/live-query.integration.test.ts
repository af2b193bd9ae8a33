import { batch, createClient } from 'shrpc/client'
import { fetchHandler } from 'shrpc/fetch'
import { createMemoryStore } from 'shrpc/server'
import { expressMiddleware } from 'shrpc/express'
import express from 'express'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { liveFixture, memoryBoard, serveBoard } from '../../support/live-fixture.js'
import { listen } from '../../support/serve.js'

let built, fns
beforeAll(async () => {
  built = await compile(liveFixture)
  fns = await built.stubs('src/board.shr.ts')
})
afterAll(() => built.project.remove())

const start = (options?, board?) => serveBoard(built.functions, options, board)

const next = async (query) => (await query.next()).value
const done = { done: true, value: undefined }

test('yields the result, and a fresh one after each invalidation', async () => {
  const { $, watched } = await start()
  const query = $.live(fns.count)('a')
  expect(await next(query)).toBe(0)
  for (const wanted of [1, 2]) {
    const pending = next(query)
    await watched()
    await $(fns.add)('a')
    expect(await pending).toBe(wanted)
  }
})

test('follows the keys of its tag, keeps rich values, and bypasses the HTTP cache', async () => {
  const { $, board, server } = await start()
  const methods = new Set()
  server.on('request', ({ method }) => methods.add(method))
  const query = $.live(fns.dated)()
  expect(await next(query)).toEqual({ at: new Date(0) })
  board.add('dated')
  await $(fns.invalidate)('other', 'everything')
  expect(await next(query)).toEqual({ at: new Date(1) })
  expect([...methods]).toEqual(['POST'])
})

test('inherits the keys of a nested $ call', async () => {
  const { $ } = await start()
  const query = $.live(fns.nested)('a')
  await query.next()
  await $(fns.add)('a')
  expect(await next(query)).toBe(1)
})

test('a plain call of a @live function gets no ticket', async () => {
  const { post } = await start()
  expect((await post('/board/count', ['a'])).body).toEqual({ isOk: true, result: 0 })
})

test('needs the tag, in the stub and on the backend', async () => {
  const { $, post } = await start()
  expect(() => $.live(fns.ping)()).toThrow('needs the @live tag')
  const { status, body } = await post('/board/ping', [], { 'shrpc-live': '1' })
  expect([status, body.err]).toEqual([400, 'board/ping needs the @live tag'])
})

test('does not miss a change made while the first run was reading', async () => {
  const { $, board } = await start()
  const { read } = board
  board.read = async (name) => {
    board.read = read
    const old = read(name)
    await $(fns.add)(name)
    return old
  }
  const query = $.live(fns.count)('a')
  expect([await next(query), await next(query)]).toEqual([0, 1])
})

test('a burst costs one run, and a slow reader gets the latest', async () => {
  const { $, board } = await start()
  const query = $.live(fns.count)('a')
  await query.next()
  await Promise.all(Array.from({ length: 50 }, () => $(fns.add)('a')))
  expect(await next(query)).toBe(50)
  expect(board.reads).toHaveLength(2)
})

test('50 queries share one request, and only the changed one runs again', async () => {
  const { $, board, watches, watched } = await start()
  const queries = Array.from({ length: 50 }, (_, index) => $.live(fns.count)(`n${index}`))
  await Promise.all(queries.map(next))
  const pending = queries.map((query) => query.next())
  await watched()
  expect(watches.all).toBe(1)
  await $(fns.add)('n17')
  expect((await pending[17]).value).toBe(1)
  await $(fns.add)('n40')
  expect((await pending[40]).value).toBe(1)
  expect(board.reads.slice(50)).toEqual(['n17', 'n40'])
  await watched()
  await Promise.all(queries.map((query) => query.return()))
  await expect.poll(() => watches.open).toBe(0)
})

test('with batch(), the runs share a request too', async () => {
  const { url, server } = await start()
  const paths: string[] = []
  server.on('request', (request) => paths.push(request.url!))
  const $: any = createClient({ url, middleware: [batch()] })
  const queries = [$.live(fns.count)('a'), $.live(fns.count)('b')]
  await Promise.all(queries.map(next))
  await $(fns.invalidate)('count:a', 'count:b')
  expect(await Promise.all(queries.map(next))).toEqual([0, 0])
  expect(paths).toEqual(['/api/', '/api/board/invalidate', '/api/@live', '/api/'])
})

test.each(['return', 'signal'])('%s ends a waiting query at once', async (how) => {
  const { $, watches, watched } = await start()
  const controller = new AbortController()
  const query = $.live(fns.count, { signal: controller.signal })('a')
  await query.next()
  const pending = query.next()
  await watched()
  if (how === 'return') await query.return()
  else controller.abort()
  expect(await pending).toEqual(done)
  await expect.poll(() => watches.open).toBe(0)
})

test('a signal that has fired sends nothing, and return() ends a run', async () => {
  const { $, board } = await start()
  expect(await $.live(fns.count, { signal: AbortSignal.abort() })('a').next()).toEqual(done)
  expect(board.reads).toEqual([])
  const query = $.live(fns.count, { middleware: [() => new Promise(() => {})] })('a')
  const pending = query.next()
  await query.return()
  expect(await pending).toEqual(done)
})

test('each run passes middleware and guards, with the credentials of that moment', async () => {
  const seen: string[] = []
  const { url, $ } = await start({ middleware: [(call, next) => (seen.push(call.name), next())] })
  const options = { url, headers: { authorization: 'first' } }
  const query = createClient(options).live(fns.mine)()
  expect(await next(query)).toBe('first')
  options.headers = { authorization: 'second' }
  await $(fns.invalidate)('everything')
  expect(await next(query)).toBe('second')
  options.headers = { authorization: 'banned' }
  await $(fns.invalidate)('everything')
  await expect(query.next()).rejects.toMatchObject({ code: 'FORBIDDEN', status: 403 })
  expect(await query.next()).toEqual(done)
  expect(seen.filter((name) => name === 'board/mine')).toHaveLength(3)
})

test('a returned error is thrown, and ends only its own query', async () => {
  const { $ } = await start()
  const [failing, other] = [$.live(fns.belowOne)('a'), $.live(fns.count)('a')]
  await Promise.all([failing.next(), other.next()])
  await $(fns.add)('a')
  await $(fns.invalidate)('everything')
  await expect(failing.next()).rejects.toMatchObject({ code: 'TOO_HIGH', data: { value: 1 } })
  expect(await next(other)).toBe(1)
})

test('does not miss a change made while it was cut off', async () => {
  const { $, server, backend, board, watched } = await start()
  const query = $.live(fns.count)('a')
  await query.next()
  const pending = next(query)
  await watched()
  server.closeAllConnections()
  board.add('a')
  await backend.scope({}, ({ container }) => container.resolve<any>('Live').invalidate('count:a'))
  expect(await pending).toBe(1)
})

test('a transient failure is thrown by the first run, and tried again by later ones', async () => {
  const { $ } = await start()
  let failures = 1
  const flaky = (url, init) =>
    url.endsWith('/count') && failures-- > 0 ? Promise.reject(new Error('down')) : fetch(url, init)
  const open = () => $.live(fns.count, { fetch: flaky })('a')
  await expect(open().next()).rejects.toMatchObject({ code: 'NETWORK' })
  const query = open()
  await query.next()
  failures = 2
  await $(fns.add)('a')
  expect(await next(query)).toBe(1)
})

test.each([
  ['shares its store', true],
  ['has a new store', false],
])('goes on with a backend that %s when its own closes', async (_, isShared) => {
  const [store, board] = [createMemoryStore(), memoryBoard()]
  const first = await start({ store }, board)
  const second = await start(isShared ? { store } : {}, board)
  let { url } = first
  const $: any = createClient({ fetch: (path, init) => fetch(url + path.slice(4), init) })
  const query = $.live(fns.count)('a')
  await query.next()
  const pending = next(query)
  await first.watched()
  url = second.url
  await first.backend.close()
  await second.$(fns.add)('a')
  expect((await pending) || (await next(query))).toBe(1)
})

test('runs again when the changes since its run are no longer kept', async () => {
  const [store, board] = [createMemoryStore({ eventsPerTopic: 1 }), memoryBoard()]
  const [first, second] = [await start({ store }, board), await start({ store }, board)]
  const { live } = (await first.post('/board/count', ['a'], { 'shrpc-live': '1' })).body
  await first.$(fns.add)('a')
  await first.$(fns.add)('b')
  expect((await second.post('/@live', [live])).body.result).toEqual([0])
})

test('a ticket shows no key, cannot be altered, and tells of one change only', async () => {
  const { $, post } = await start()
  const ticketOf = async (name) =>
    (await post('/board/count', [name], { 'shrpc-live': '1' })).body.live
  const [short, long] = [await ticketOf('a'), await ticketOf('a-much-longer-name')]
  expect(short).toHaveLength(long.length)
  expect(Buffer.from(long, 'base64url').toString('latin1')).not.toContain('longer')
  const altered = short.slice(0, 50) + (short[50] === 'A' ? 'B' : 'A') + short.slice(51)
  const watch = async (...tickets) => (await post('/@live', tickets)).body.result
  expect(await watch(short, altered, 'count:a', '')).toEqual([1, 2, 3])
  await $(fns.add)('a')
  expect([await watch(long, short), await watch(long, short)]).toEqual([[1], [1]])
})

test('a refused run gets no ticket', async () => {
  const { post } = await start()
  const { body } = await post('/board/mine', [], { 'shrpc-live': '1', authorization: 'banned' })
  expect(Object.keys(body)).toEqual(['isOk', 'err', 'code'])
})

test.each([[[]], [{}], [[1]], ['null'], ['']])(
  'a long poll with the body %j is a bad request',
  async (body) => {
    const { post } = await start()
    expect((await post('/@live', body)).status).toBe(400)
  },
)

test('over limits.liveQueries, only the newest query fails', async () => {
  const { $ } = await start({ limits: { liveQueries: 2 } })
  const queries = ['a', 'b', 'c'].map((name) => $.live(fns.count)(name))
  await Promise.all(queries.map(next))
  const [a, b, c] = queries.map(next)
  await expect(c).rejects.toThrow('limits.liveQueries, which is 2')
  await $(fns.invalidate)('count:a', 'count:b')
  expect(await Promise.all([a, b])).toEqual([0, 0])
})

test('a query with more keys than limits.liveKeys fails', async () => {
  const { $ } = await start({ limits: { liveKeys: 3 } })
  expect(await next($.live(fns.wide)(3))).toBe(3)
  await expect($.live(fns.wide)(4).next()).rejects.toThrow('limits.liveKeys')
})

test('an empty key is an error in the log', async () => {
  const { $, logger } = await start()
  await expect($(fns.invalidate)('')).rejects.toMatchObject({ code: 'INTERNAL' })
  expect(`${logger.errors[0]![1]}`).toContain('not empty')
})

test.each(['express', 'fetch'])('works through the %s adapter', async (adapter) => {
  const { backend } = await start()
  const app = await listen(express().use(express.json()).use('/api', expressMiddleware(backend)))
  onTestFinished(app.close)
  const own = (url, init) => fetchHandler(backend)(new Request(url, init))
  const $: any = createClient({
    url: `${app.origin}/api`,
    fetch: adapter === 'fetch' ? own : fetch,
  })
  const query = $.live(fns.count)('a')
  await query.next()
  const pending = next(query)
  await $(fns.add)('a')
  expect(await pending).toBe(1)
})

// The backend's side of a refresh, over the wire. test/hooks/behaviour/refresh.ts has the page's.
import { lib, ShrError } from 'shrpc'
import { createMemoryStore } from 'shrpc/server'
import { afterAll, describe, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { aborted, gate, scriptedHeader, withScript, type Script } from '../../support/scripted.js'
import { serve } from '../../support/serve.js'

const { functions, project } = await compile({
  'src/a.shr.ts': `${scriptedHeader}
    import { $, type Live } from 'shrpc'

    /** @live tasks */
    export async function list(): Promise<unknown> { return script() }
    /** @live */
    export async function board(id: string) { lib<Live>('Live').dependsOn('board:' + id); return id }
    let total = 0
    /** @live @memoize */
    export async function shared() { lib<Live>('Live').dependsOn('total'); return total }
    /** @invalidates total */
    export async function raise() { total++ }
    /** @invalidates tasks */
    export async function add(): Promise<unknown> { return script() }
    /** @invalidates tasks @idempotent */
    export async function addOnce(): Promise<unknown> { return script() }
    /** @invalidates tasks @guard never */
    export async function refused() {}
    /** @invalidates tasks */
    export async function download() { return new File(['{}'], 'a', { type: 'application/json' }) }
    /** @invalidates tasks @rest POST /tasks */
    export async function rest() { return ['a'] }
    export async function nested() { await $(add)() }
    export async function touch(...keys: string[]) { await lib<Live>('Live').invalidate(...keys) }`,
})
afterAll(project.remove)

const list = { name: 'a/list' }

async function start(scripts: Record<string, Script> = {}, options = {}) {
  const runs: string[] = []
  const script: Script = (call) => {
    const name = call.name.slice(2)
    runs.push(name)
    return scripts[name] ? scripts[name](call) : runs.length
  }
  const guards = { never: () => false }
  const served = await serve(withScript(script, { functions, guards, ...options }))
  onTestFinished(served.close)
  const write = (path: string, queries: object[], { args = [], headers = {}, ...more }: any = {}) =>
    served.post(path, args, { 'shrpc-refresh': JSON.stringify({ queries, ...more }), ...headers })
  /** Runs a query, and returns it as a write lists it. */
  async function read(name: string, ...args: unknown[]) {
    const { headers } = await served.post(`/${name}`, args)
    return { name, args, keys: headers.get('shrpc-keys') }
  }
  const ticket = async () => (await served.post('/a/list', [], { 'shrpc-live': '1' })).body.live
  return { ...served, runs, write, read, ticket }
}

describe('@invalidates', () => {
  test.each([
    ['returns', () => 1],
    ['throws', () => Promise.reject(new Error('After the write'))],
    ['returns an error', () => new ShrError('HALF', 'Half done')],
  ])('makes tickets stale when the function %s', async (_, add) => {
    const { post, ticket } = await start({ add })
    const before = await ticket()
    await post('/a/add', [])
    expect((await post('/@live', [before])).body.result).toEqual([0])
  })

  test('invalidates nothing when the function never ran', async () => {
    const { write, runs } = await start()
    const { status, headers } = await write('/a/refused', [list])
    expect([status, headers.get('shrpc-invalidated'), runs]).toEqual([403, null, []])
  })

  test('waits for middleware, which may commit a transaction', async () => {
    const store = createMemoryStore()
    const positions = [await store.events.position('live')]
    async function transaction(_call, next) {
      await next()
      positions.push(await store.events.position('live'))
    }
    const { post } = await start({}, { store, middleware: [transaction] })
    await post('/a/add', [])
    expect(positions[1]).toBe(positions[0])
    expect(await store.events.position('live')).not.toBe(positions[0])
  })

  test('invalidates again when a function ends after callTimeout', async () => {
    const finish = gate()
    const { post, ticket } = await start({ add: () => finish.opened }, { callTimeout: 20 })
    expect((await post('/a/add', [])).body.code).toBe('TIMEOUT')
    const meanwhile = await ticket()
    finish.open()
    expect((await post('/@live', [meanwhile])).body.result).toEqual([0])
  })
})

describe('a refresh', () => {
  test('runs only the queries whose keys were touched, on any backend of the store', async () => {
    const store = createMemoryStore()
    const [reader, writer] = [await start({}, { store }), await start({}, { store })]
    const queries = [
      await reader.read('a/list'),
      await reader.read('a/board', 'x'),
      await reader.read('a/board', 'y'),
    ]
    const { body } = await writer.write('/a/touch', queries, { args: ['board:y'] })
    expect(body.refresh).toEqual([null, null, { isOk: true, result: 'y', keys: queries[2].keys }])
  })

  test('runs a query whose fingerprints it cannot compare, and those differ by store', async () => {
    const [other, { write, read }] = [await start(), await start()]
    const foreign = await other.read('a/board', 'x')
    const own = await read('a/board', 'x')
    expect(foreign.keys!.split('.')[1]).not.toBe(own.keys!.split('.')[1])
    expect((await write('/a/add', [foreign])).body.refresh[0].result).toBe('x')
  })

  test('follows the invalidations of nested calls, and is absent without any', async () => {
    const { write } = await start()
    expect((await write('/a/nested', [list])).body.refresh[0].result).toBe(2)
    expect((await write('/a/touch', [list])).body).toEqual({ isOk: true })
  })

  test('of a @memoize function shows the write, also for a reader that got a stored result', async () => {
    const { write, read } = await start()
    await read('a/shared')
    const query = await read('a/shared')
    for (const total of [1, 2]) {
      expect((await write('/a/raise', [query])).body.refresh[0].result).toBe(total)
    }
  })

  test('never runs a function without @live', async () => {
    const { write, runs } = await start()
    const { body } = await write('/a/add', [{ name: 'a/add' }, { name: 'a/gone' }])
    expect(body.refresh.map(({ code }) => code)).toEqual(['BAD_REQUEST', 'UNKNOWN_FUNCTION'])
    expect(runs).toEqual(['add'])
  })

  test('is bounded in number', async () => {
    const { write, runs } = await start()
    expect((await write('/a/add', Array(200).fill(list))).body.refresh).toHaveLength(32)
    expect(runs).toHaveLength(33)
  })

  test.each(['', '{', 'null', '[]', '{"queries":[null]}', '{"queries":[{"name":"a","keys":1}]}'])(
    'asked for as %j is refused before the write runs',
    async (header) => {
      const { post, runs } = await start()
      expect((await post('/a/add', [], { 'shrpc-refresh': header })).status).toBe(400)
      expect(runs).toEqual([])
    },
  )

  test('that fails or hangs leaves the write and the other queries alone', async () => {
    const cancelled = gate()
    const outcomes = [
      () => Promise.reject(new Error('secret')),
      (call) =>
        aborted(call)
          .then(cancelled.open)
          .then(() => new Promise(() => {})),
      () => 'fine',
    ]
    const { write } = await start({ list: (call) => outcomes.shift()!(call) })
    const { status, body, text } = await write('/a/add', [list, list, list])
    expect([status, body.result]).toEqual([200, 1])
    expect(body.refresh.map((item) => item.code ?? item.result)).toEqual([
      'INTERNAL',
      'TIMEOUT',
      'fine',
    ])
    expect(text).not.toContain('secret')
    await cancelled.opened
  })

  test('does not start once the caller has no time left', async () => {
    const { write, runs } = await start()
    const { headers } = await write('/a/add', [list], { timeout: 0 })
    expect([headers.has('shrpc-invalidated'), runs]).toEqual([true, ['add']])
  })

  test.each([
    ['a new one', ['user', 'a b;c'], { old: '%', user: 'a b;c' }],
    ['a changed one', ['old', 'new'], { old: 'new' }],
    ['one removed by age', ['old', '', { maxAge: 0 }], {}],
    ['one removed by date', ['old', '', { expires: new Date(0) }], {}],
    ['one for the API', ['user', 'a', { path: '/api' }], { old: '%', user: 'a' }],
    ['one for another path', ['user', 'a', { path: '/ap' }], { old: '%' }],
    [
      'one for some functions, so it is left to the page',
      ['a', 'b', { path: '/api/a' }],
      undefined,
    ],
  ])('sees the cookies that the write set: %s', async (_, cookie: any, expected) => {
    const { write } = await start({
      add: (call) => call.setCookie(...(cookie as [string, string])),
      list: (call) => ({ ...call.cookies }),
    })
    const { body } = await write('/a/add', [list], { headers: { cookie: 'old=%' }, path: '/api' })
    expect(body.refresh?.[0].result).toEqual(expected)
  })

  test("has none of the write's per-call values, and passes on only its cookies", async () => {
    const { write, logger } = await start({
      add: (call) => call.provide('Transaction', 'open'),
      list(call) {
        call.setCookie('seen', '1')
        call.setHeader('x-list', '1')
        expect(() => lib('Transaction')).toThrow()
      },
    })
    const { headers } = await write('/a/add', [list])
    expect([headers.getSetCookie().length, headers.get('x-list')]).toEqual([1, null])
    expect(logger.errors).toEqual([])
  })

  test('is run anew for an idempotent replay', async () => {
    const { write, runs } = await start()
    const send = () => write('/a/addOnce', [list], { headers: { 'idempotency-key': 'k' } })
    expect((await send()).body).toMatchObject({ result: 1, refresh: [{ result: 2 }] })
    expect((await send()).body).toMatchObject({ result: 1, refresh: [{ result: 3 }] })
    expect(runs).toEqual(['addOnce', 'list', 'list'])
  })

  test('runs once for a batch, after all of its calls', async () => {
    const { write, runs } = await start()
    const { body } = await write('/', [list], { args: [{ name: 'a/add' }, { name: 'a/add' }] })
    expect(body).toMatchObject([{ result: 1 }, { result: 2 }, { refresh: [{ result: 3 }] }])
    expect(runs).toEqual(['add', 'add', 'list'])
  })

  test.each([
    ['/a/download', '{}'],
    ['/tasks', '["a"]'],
  ])('leaves the body of %s as it is', async (path, expected) => {
    const { write } = await start()
    const { text, headers } = await write(path, [list], { args: '' })
    expect([text, headers.has('shrpc-invalidated')]).toEqual([expected, true])
  })

  test('brings results without tickets while the store is down', async () => {
    const down = () => Promise.reject(new ShrError('UNAVAILABLE', 'Down', { status: 503 }))
    const memory = createMemoryStore()
    const events = { ...memory.events, append: down, position: down }
    const { write, read, backend } = await start({}, { store: { ...memory, read: down, events } })
    const queries = [{ ...(await read('a/list')), live: true }, await read('a/board', 'x')]
    const { body } = await write('/a/add', queries)
    expect(body.refresh).toEqual([{ isOk: true, result: 3, keys: expect.any(String) }, null])
    await backend.close({ deadline: 0 })
  })

  test('does not start during a shutdown, and the write still says what it touched', async () => {
    const finish = gate()
    const { write, runs, backend } = await start({ add: () => finish.opened })
    const written = write('/a/add', [list])
    await expect.poll(() => runs).toEqual(['add'])
    const closed = backend.close()
    finish.open()
    const { body, headers } = await written
    expect([body, headers.has('shrpc-invalidated')]).toEqual([{ isOk: true }, true])
    await closed
  })
})

import { $, configure, ShrError } from 'shrpc'
import { batch, createClient, retry } from 'shrpc/client'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../support/compile.js'
import { listen, serve } from '../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/c.shr.ts': `import { lib, ShrError, type Call } from 'shrpc'
    export async function double(n: number) { return n < 0 ? new ShrError('NEGATIVE', 'No', { status: 422 }) : n * 2 }
    export function plain(n: number) { return n }
    export async function later(at: Date) { return new Date(+at + 1) }
    export async function header(name: string) { return lib<Call>('Call').headers[name] }
    export async function take(_value: unknown) {}
    export async function hang() { await new Promise(() => {}) }
    export async function file() { return new File(['a'], 'a.txt') }
    /** @route GET /read */
    export async function read() { return 'read' }
    /** @idempotent */
    export async function write() { return lib<Call>('Call').headers['idempotency-key'] }`,
})
const api = await stubs('src/c.shr.ts')
const server = await serve({ functions })
const { url } = server
configure({ url })
afterAll(async () => (await server.close(), project.remove()))

const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  )

describe('plain calls', () => {
  test('an async function can be called directly, but a synchronous one needs $', async () => {
    expect(await api.double(2)).toBe(4)
    expect(await $(api.plain)(1)).toBe(1)
    expect(() => api.plain(1)).toThrow('call it as $(fn)(args)')
  })

  test('without the plugin, $ throws SETUP and never runs the body', async () => {
    const body = vi.fn()
    expect(() => $(body)()).toThrow(expect.objectContaining({ code: 'SETUP' }))
    expect((await $.safe(body)()).error.message).toContain('plugin')
    expect(body).not.toHaveBeenCalled()
  })

  test('a cyclic argument fails before anything is sent', async () => {
    const value: unknown[] = []
    value.push({ value })
    const fetch = vi.fn()
    await expect($(api.take, { fetch })(value)).rejects.toThrow('cyclic')
    expect(fetch).not.toHaveBeenCalled()
  })

  test("a call's headers override the client's, whatever their case", async () => {
    const client = createClient({ url: `${url}/`, headers: { 'X-A': 'base', 'X-B': 'base' } })
    const ask = client(api.header, { headers: { 'x-a': 'own' } })
    expect([await ask('x-a'), await ask('x-b')]).toEqual(['own', 'base'])
    expect(await $(api.header)('x-b')).toBeUndefined()
  })

  test('an undefined option keeps the configured value', async () => {
    expect(await $(api.double, { url: undefined, signal: undefined })(1)).toBe(2)
  })
})

describe('each failure has its own code', () => {
  test('a dropped connection fails with NETWORK', async () => {
    const cutting = await listen((request) => request.socket.destroy())
    onTestFinished(cutting.close)
    const error = await failure($(api.double, { url: cutting.origin })(1))
    expect(error).toBeInstanceOf(ShrError)
    expect(error).toMatchObject({ code: 'NETWORK', status: 0, cause: expect.any(Error) })
  })

  test('a truncated reply fails with NETWORK', async () => {
    const cutting = await listen((_, response) =>
      response.write('{"isOk":tr', () => response.destroy()),
    )
    onTestFinished(cutting.close)
    expect((await failure($(api.double, { url: cutting.origin })(1))).code).toBe('NETWORK')
  })

  test('a timeout fails with TIMEOUT, and a cancelled call with ABORTED', async () => {
    const { signal } = new AbortController()
    expect((await failure($(api.hang, { timeout: 20 })())).code).toBe('TIMEOUT')
    expect((await failure($(api.hang, { timeout: 20, signal })())).code).toBe('TIMEOUT')
    const aborted = AbortSignal.abort('enough')
    expect((await failure($(api.hang, { timeout: 60_000, signal: aborted })())).code).toBe(
      'ABORTED',
    )
  })

  test('UNKNOWN_FUNCTION, after a deploy that removed it', async () => {
    const newer = await serve({ functions: {} })
    onTestFinished(newer.close)
    for (const call of [newer.$(api.double)(1), newer.$(api.read)()].map(failure)) {
      expect(await call).toMatchObject({ code: 'UNKNOWN_FUNCTION', status: 404 })
    }
  })

  test.each([
    [502, '<h1>Bad Gateway</h1>'],
    [200, '<!doctype html>'],
    [500, '{"message":"other"}'],
    [200, 'null'],
  ])("BAD_REPLY, for a proxy's %d %s", async (status, page) => {
    const proxy = await listen((_, response) => response.writeHead(status).end(page))
    onTestFinished(proxy.close)
    expect(await failure($(api.double, { url: proxy.origin })(1))).toMatchObject({
      code: 'BAD_REPLY',
      status,
    })
  })
})

test('middleware sets headers asynchronously, and refreshes a token', async () => {
  const onlyFresh = (call, next) =>
    call.headers.authorization === 'fresh'
      ? next()
      : new ShrError('EXPIRED', 'Expired', { status: 401 })
  const guarded = await serve({ functions, middleware: [onlyFresh] })
  onTestFinished(guarded.close)
  let token = 'stale'
  const refresh = (_call, next) =>
    next().catch((error) =>
      error.status === 401 ? ((token = 'fresh'), next()) : Promise.reject(error),
    )
  const authorize = async (call, next) => (call.headers.set('authorization', await token), next())
  const client = createClient({ url: guarded.url, middleware: [refresh] })
  expect(await client(api.double, { middleware: [authorize] })(2)).toBe(4)
})

describe('batch', () => {
  function batching(options?, more = []) {
    const requests: string[] = []
    const counting = (to, init) => (requests.push(to.slice(url.length)), fetch(to, init))
    return {
      requests,
      $: createClient({ url, fetch: counting, middleware: [...more, batch(options)] }),
    }
  }

  test("sends one tick's calls together, and one failure fails no other", async () => {
    const { $, requests } = batching()
    const outcomes = await Promise.all([
      $.safe(api.double)(1),
      $.safe(api.double)(-1),
      $.safe(api.double)('x'),
      $.safe(api.later)(new Date(0)),
    ])
    expect(outcomes).toMatchObject([
      { result: 2 },
      { error: { code: 'NEGATIVE', status: 422 } },
      { error: { code: 'INVALID_ARGUMENTS', status: 400 } },
      { result: new Date(1) },
    ])
    await $(api.double)(1)
    expect(requests).toEqual(['/', '/c/double'])
  })

  test('splits at the limit', async () => {
    const { $, requests } = batching()
    const numbers = Array.from({ length: 202 }, (_, index) => index)
    expect(await Promise.all(numbers.map((number) => $(api.plain)(number)))).toEqual(numbers)
    expect(requests).toEqual(['/', '/', '/'])
  })

  test("never sends one call under another's headers", async () => {
    const { $, requests } = batching()
    const users = ['a', 'b', 'a', 'b']
    const as = (user) => $(api.header, { headers: { 'x-user': user } })('x-user')
    expect(await Promise.all(users.map(as))).toEqual(users)
    expect(requests).toHaveLength(2)
  })

  test('sends routes separately, and resends a NOT_BATCHABLE call on its own', async () => {
    const { $, requests } = batching()
    const [read, file] = await Promise.all([$(api.read)(), $(api.file)(), $(api.double)(1)])
    expect([read, file.name]).toEqual(['read', 'a.txt'])
    expect(requests).toEqual(['/read', '/', '/c/file'])
  })

  test('cancelling one call leaves the rest', async () => {
    const { $ } = batching()
    const controller = new AbortController()
    const calls = [controller.signal, undefined, undefined].map((signal) =>
      $.safe(api.double, { signal })(1),
    )
    controller.abort()
    expect(await Promise.all(calls)).toMatchObject([
      { error: { code: 'ABORTED' } },
      { result: 2 },
      { result: 2 },
    ])
  })

  test('a refused batch fails each of its calls', async () => {
    const { $ } = batching({ size: 200 })
    const outcomes = await Promise.all(Array.from({ length: 101 }, () => $.safe(api.double)(1)))
    expect(new Set(outcomes.map((outcome) => outcome.error.code))).toEqual(new Set(['TOO_LARGE']))
  })
})

describe('retry', () => {
  function flaky(failures, options = {}) {
    const sent: { at: number; key: string | null }[] = []
    const failing = async (to, init) => {
      sent.push({ at: Date.now(), key: init.headers.get('idempotency-key') })
      const next = failures.shift()
      if (next === 'cut') throw new TypeError('fetch failed')
      return next
        ? new Response('', typeof next === 'number' ? { status: next } : next)
        : fetch(to, init)
    }
    return {
      sent,
      $: createClient({ url, fetch: failing, middleware: [retry({ delay: 1, ...options })] }),
    }
  }

  test('repeats a GET, and an @idempotent call under one key', async () => {
    expect(await flaky(['cut', 502, 503]).$(api.read)()).toBe('read')
    const { $, sent } = flaky([504, 429])
    const key = await $(api.write)()
    expect(sent.map((request) => request.key)).toEqual([key, key, key])
    expect(await $(api.write)()).not.toBe(key)
  })

  test.each([
    ['another function', 'double', ['cut'], 1],
    ['a 500', 'read', [500], 1],
    ['a 403', 'read', [403], 1],
    ['more than `retries` times', 'read', [503, 503, 503, 503, 503], 4],
    [
      'when Retry-After is too far off',
      'read',
      [{ status: 429, headers: { 'retry-after': '3600' } }],
      1,
    ],
  ])('does not repeat %s', async (_, name, failures, tries) => {
    const { $, sent } = flaky(failures)
    expect((await $.safe(api[name])(1)).isOk).toBe(false)
    expect(sent).toHaveLength(tries)
  })

  test('backs off with jitter, and honours Retry-After', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'Date'] })
    onTestFinished(() => void vi.useRealTimers())
    const asking = { status: 503, headers: { 'retry-after': '20' } }
    const runs = [0, 1].map(() => flaky(['cut', 'cut', asking, 'cut'], { delay: 1000 }))
    const outcomes = Promise.all(runs.map(({ $ }) => $.safe(api.read)()))
    await vi.runAllTimersAsync()
    await outcomes
    const waits = runs.map(({ sent }) =>
      sent.slice(1).map((request, index) => request.at - sent[index].at),
    )
    for (const [index, [least, most]] of [
      [500, 1000],
      [1000, 2000],
      [22_000, 24_000],
    ].entries()) {
      expect(waits[0][index]).toSatisfy((wait) => wait >= least && wait <= most)
    }
    expect(waits[0]).not.toEqual(waits[1])
  })

  test('a timeout ends the wait', async () => {
    const { $ } = flaky(['cut'], { delay: 20_000 })
    expect((await $.safe(api.read, { timeout: 20 })()).error.code).toBe('TIMEOUT')
  })
})

import { ShrError } from 'shrpc'
import { createBackend, rateLimit } from 'shrpc/server'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { compile } from '../../support/compile.js'
import { openRequest } from '../../support/raw-request.js'
import { serve } from '../../support/serve.js'

const { project, functions, stubs } = await compile({
  'src/a.shr.ts': `import { ShrError } from 'shrpc'
    /** @public */
    export async function open(text: string) { return text }
    /**
     * @guard user
     * @guard admin
     * @route GET /secrets
     */
    export async function secret(count: number) { return count }
    export async function untagged() { throw new Error('disk is full') }
    /** @public */
    export async function find(id: string) {
      const data = { id, at: new Date(0), hash: 'secret' }
      if (id === 'thrown') throw new ShrError('GONE', 'It is gone', { status: 410, data: { at: data.at } })
      if (id === 'passed on') throw new ShrError('NETWORK', 'No reply from 10.0.0.5', { status: 0 })
      if (id === 'cyclic') throw new ShrError('ODD', 'Odd', { data: Object.assign(data, { data }) })
      if (id === 'wrong') return 5 as unknown as string
      if (id !== 'known') return new ShrError('NOT_FOUND', 'No such note', { status: 404, data: data as { id: string; at: Date } })
      return 'note'
    }`,
})
const api = await stubs('src/a.shr.ts')
afterAll(project.remove)

const guards = {
  user: (call) => call.headers.authorization !== undefined,
  admin: async (call) => call.headers.authorization === 'admin',
}

async function start(options = {}) {
  const server = await serve({ functions, guards, ...options })
  onTestFinished(server.close)
  return server
}

describe('guards', () => {
  test('all must pass, on every way to the function', async () => {
    const { url, post } = await start()
    for (const [headers, status] of [
      [{}, 403],
      [{ authorization: 'ada' }, 403],
      [{ authorization: 'admin' }, 200],
    ] as const) {
      expect((await fetch(`${url}/secrets?count=1`, { headers })).status).toBe(status)
      expect((await post('/a/secret', [1], headers)).status).toBe(status)
      const [item] = (await post('/', [{ name: 'a/secret', args: [1] }], headers)).body
      expect(item.status ?? 200).toBe(status)
    }
  })

  test('refuse before the body is read', async () => {
    const { url } = await start()
    const { outgoing, reply } = openRequest(`${url}/a/secret`, {
      'content-type': 'application/json',
    })
    outgoing.write('[')
    expect((await reply).body.code).toBe('FORBIDDEN')
  })

  test.each([undefined, 1, 'yes', {}])('do not pass on %o', async (answer) => {
    const { post } = await start({ guards: { user: () => answer, admin: () => true } })
    expect((await post('/a/secret', [1])).status).toBe(403)
  })

  test('may throw their own answer', async () => {
    const user = () => Promise.reject(new ShrError('SIGNED_OUT', 'Sign in', { status: 401 }))
    const { post } = await start({ guards: { ...guards, user } })
    expect(await post('/a/secret', [1])).toMatchObject({
      status: 401,
      body: { code: 'SIGNED_OUT' },
    })
  })

  test('an unknown one stops start-up', () => {
    expect(() => createBackend({ functions, guards: { user: guards.user } })).toThrow(
      /src\/a.shr.ts:9: a\/secret has @guard admin/,
    )
  })

  test('requireGuards names each function that has neither tag', () => {
    expect(() => createBackend({ functions, guards, requireGuards: true })).toThrow(
      /start:\n {2}src\/a.shr.ts:10: a\/untagged needs @guard or @public[^\n]*$/,
    )
  })
})

test.each([
  [{ requireGuard: true }, 'no option "requireGuard"'],
  [{ limits: { bodySize: 1 } }, 'limits.bodySize is not one of'],
  [{ limits: { body: '1mb' } }, 'limits.body must be a number'],
  [{ origins: ['https://*.app.example'] }, 'no wildcard'],
  [{ origins: ['https://app.example/'] }, 'no path'],
  [{ origins: ['null'] }, 'Write each origin in full'],
])('%o stops start-up', (options, message) => {
  expect(() => createBackend({ functions, guards, ...options } as never)).toThrow(message)
})

describe('middleware', () => {
  test('wraps the call, outermost first, and sees its arguments and result', async () => {
    const steps: unknown[] = []
    const layer = (name) => async (call, next) => {
      steps.push([name, call.name, call.args])
      call.setHeader(`X-${name}`, 'yes')
      steps.push([name, await next(), call.args])
    }
    const { post } = await start({ middleware: [layer('outer'), layer('inner')] })
    const { body, headers } = await post('/a/open', ['hi'])
    expect([body.result, headers.get('x-outer'), headers.get('x-inner')]).toEqual([
      'hi',
      'yes',
      'yes',
    ])
    expect(steps).toEqual([
      ['outer', 'a/open', undefined],
      ['inner', 'a/open', undefined],
      ['inner', 'hi', ['hi']],
      ['outer', 'hi', ['hi']],
    ])
  })

  test.each([
    ['replaces the result', async (_, next) => `${await next()}!`, { result: 'hi!' }],
    ['calls next twice', async (_, next) => (await next()) + (await next()), { result: 'hihi' }],
    ['does not await next', (_, next) => void next(), { result: 'hi' }],
    ['returns an error', () => new ShrError('NO', 'No'), { code: 'NO' }],
    ['gives a result of the wrong type', () => 5, { code: 'INTERNAL' }],
    ['forgets next', () => {}, { code: 'INTERNAL' }],
    [
      'sets a header with a line break',
      (call) => call.setHeader('a', 'b\r\nc: d'),
      { code: 'INTERNAL' },
    ],
  ])('that %s', async (_, middleware, expected) => {
    const { post } = await start({ middleware: [middleware] })
    expect((await post('/a/open', ['hi'])).body).toMatchObject(expected)
  })

  test('cannot turn a failed guard into a success by swallowing its error', async () => {
    const { post } = await start({ middleware: [(_, next) => next().catch(() => {})] })
    expect((await post('/a/secret', [1])).status).toBe(403)
  })

  test('onFinish is told of the failure, and its own is only logged', async () => {
    const told = vi.fn(() => Promise.reject(new Error('in clean-up')))
    const { post, logger } = await start({
      middleware: [(call, next) => (call.onFinish(told), next())],
    })
    expect((await post('/a/secret', [1])).status).toBe(403)
    expect(told).toHaveBeenCalledWith(expect.objectContaining({ code: 'FORBIDDEN' }))
    await expect.poll(() => String(logger.errors[0]?.[1])).toContain('in clean-up')
  })
})

describe('errors', () => {
  test('a returned one is thrown by $, with only its declared data', async () => {
    const { $ } = await start()
    const error = await $(api.find)('x').catch((reason) => reason)
    expect(error).toBeInstanceOf(ShrError)
    expect(error).toMatchObject({ code: 'NOT_FOUND', message: 'No such note', status: 404 })
    expect(error.data).toEqual({ id: 'x', at: new Date(0) })
  })

  test('$.safe returns a result or an error', async () => {
    const { $ } = await start()
    expect(await $.safe(api.find)('known')).toEqual({ isOk: true, result: 'note' })
    expect(await $.safe(api.find)('thrown')).toMatchObject({
      isOk: false,
      error: { code: 'GONE', status: 410, data: { at: new Date(0) } },
    })
  })

  test.each([
    ['wrong', 'broke its type: result'],
    ['cyclic', 'cyclic'],
    ['passed on', '10.0.0.5'],
  ])('%s is a logged 500', async (id, logged) => {
    const { post, logger } = await start()
    const { status, body } = await post('/a/find', [id])
    expect([status, body.err]).toEqual([500, `Internal error ${body.data.id}`])
    expect(logger.errors.map((entry) => String(entry[1]))).toEqual([
      expect.stringContaining(logged),
    ])
  })

  test('onError gets the exception and the id, and may itself fail', async () => {
    const quiet = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const onError = vi.fn(() => Promise.reject(new Error('the reporter is down')))
    const { post } = await start({ onError })
    const { body } = await post('/a/untagged', [])
    await post('/a/find', ['x'])
    expect(onError.mock.calls).toEqual([
      [
        new Error('disk is full'),
        { id: body.data.id, call: expect.objectContaining({ name: 'a/untagged' }) },
      ],
    ])
  })

  test.each([
    ['development', true],
    ['production', false],
    ['', false],
  ])('NODE_ENV=%s shows the message: %s', async (mode, isShown) => {
    vi.stubEnv('NODE_ENV', mode)
    onTestFinished(() => void vi.unstubAllEnvs())
    const { post } = await start()
    expect((await post('/a/untagged', [])).text.includes('disk is full')).toBe(isShown)
  })
})

describe('rateLimit', () => {
  const key = (call) => call.headers['x-user']

  test('counts by key, and answers 429 with Retry-After until the window ends', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    const { post } = await start({ middleware: [rateLimit({ limit: 2, window: 60_000, key })] })
    const as = (user) => post('/a/open', ['hi'], user ? { 'x-user': user } : {})
    const statuses = async (...users) =>
      (await Promise.all(users.map(as))).map((reply) => reply.status)
    expect(await statuses('a', 'a', 'b', '', '', '')).toEqual(Array(6).fill(200))
    vi.advanceTimersByTime(20_000)
    const { status, headers, body } = await as('a')
    expect([status, headers.get('retry-after'), body.code]).toEqual([429, '40', 'RATE_LIMITED'])
    vi.advanceTimersByTime(40_000)
    expect(await statuses('a')).toEqual([200])
  })

  test('counts each call of a batch, by address unless told otherwise', async () => {
    const { post } = await start({ middleware: [rateLimit({ limit: 1, window: 3_600_000 })] })
    const { body, headers } = await post('/', Array(2).fill({ name: 'a/open', args: ['hi'] }))
    expect(body).toMatchObject([{ isOk: true }, { status: 429, retryAfter: 3600 }])
    expect(headers.has('retry-after')).toBe(false)
  })

  test('two identical rate limiters keep separate counters', async () => {
    const limit = () => rateLimit({ limit: 1, window: 60_000 })
    const { post } = await start({ middleware: [limit(), limit()] })
    expect((await post('/a/open', ['hi'])).status).toBe(200)
  })
})

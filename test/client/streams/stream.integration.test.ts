import { getEventListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { lib, ShrError, type BackendLogger } from 'shrpc'
import { batch, createClient, retry } from 'shrpc/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { collect } from '../../support/channels.js'
import { lastingFixture, quickly } from '../../support/lasting-fixture.js'
import { aborted, gate } from '../../support/scripted.js'
import { listen } from '../../support/serve.js'

const fixture = lastingFixture()
const start: (...args: Parameters<typeof fixture.start>) => Promise<any> = fixture.start

async function* oneThenWait(call) {
  yield 1
  await aborted(call)
}

test('rich values arrive, and a stream that returns does not reconnect', async () => {
  const values = [
    { at: new Date(5), n: 2n ** 70n, tags: new Set(['é\u2028😀']), bytes: Uint8Array.of(0, 255) },
    undefined,
  ]
  const script = vi.fn(async function* (call) {
    call.setEventId('1')
    yield* values
  })
  const { $ } = await start(script)
  const { signal } = new AbortController()
  expect(await collect($(fixture.fns.rich, { ...quickly, signal })())).toEqual(values)
  expect(script).toHaveBeenCalledOnce()
  expect(getEventListeners(signal, 'abort')).toEqual([])
})

test('a value whose type is "error" is only a value', async () => {
  const values = [{ type: 'error' }, { type: 'shrpc.end' }, { type: 'joined', who: 'a' }]
  const { $ } = await start(() => values)
  expect(await collect($(fixture.fns.news)('r'))).toEqual(values)
})

test.each(['thrown', 'returned'])('an error %s in mid-stream reaches the loop', async (how) => {
  const error = new ShrError('QUOTA', 'Over quota', { status: 402, data: { until: new Date(9) } })
  const { $ } = await start(async function* () {
    yield 1
    if (how === 'thrown') throw error
    return error
  })
  const stream = $(fixture.fns.numbers)()
  expect((await stream.next()).value).toBe(1)
  await expect(stream.next()).rejects.toMatchObject({ ...error, message: 'Over quota' })
})

test('log lines reach the console while the generator waits', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {})
  onTestFinished(() => log.mockRestore())
  const { $ } = await start(
    async function* (call) {
      yield 1
      await sleep(1)
      lib<BackendLogger>('BackendLogger').log('a\nb')
      await aborted(call)
    },
    { forwardLogs: true, heartbeat: 600_000 },
  )
  const stream = $(fixture.fns.numbers)()
  await stream.next()
  const pending = stream.next()
  await expect.poll(() => log.mock.calls).toEqual([['[backend]', 'a\nb']])
  await stream.return()
  expect(await pending).toEqual({ done: true, value: undefined })
})

test('a signal ends the loop with ABORTED', async () => {
  const { $ } = await start(oneThenWait)
  const controller = new AbortController()
  const stream = $(fixture.fns.numbers, { signal: controller.signal })()
  await stream.next()
  const pending = stream.next()
  controller.abort()
  await expect(pending).rejects.toMatchObject({ code: 'ABORTED' })
})

test('timeout covers the wait for the reply to begin, and no more', async () => {
  const stall = (call, next) => (call.headers.stall ? aborted(call).then(next) : next())
  const { $ } = await start(
    async function* () {
      yield await sleep(2200, 1)
    },
    { middleware: [stall] },
  )
  const stalled = $(fixture.fns.numbers, { timeout: 20, headers: { stall: '1' } })()
  await expect(stalled.next()).rejects.toMatchObject({ code: 'TIMEOUT' })
  expect(await collect($(fixture.fns.numbers, { timeout: 2000 })())).toEqual([1])
})

describe('when the connection is cut', () => {
  test('a stream without ids fails, and is not run again', async () => {
    const script = vi.fn(oneThenWait)
    const { $, cut } = await start(script)
    const stream = $(fixture.fns.numbers, quickly)()
    await stream.next()
    cut()
    await expect(stream.next()).rejects.toMatchObject({ code: 'NETWORK' })
    expect(script).toHaveBeenCalledOnce()
  })

  test('a stream with ids resumes from the last id, with fresh credentials', async () => {
    const seen: unknown[] = []
    const { $, cut } = await start(async function* (call) {
      seen.push([call.lastEventId, call.headers.authorization])
      const n = parseInt(call.lastEventId ?? '0') + 1
      call.setEventId(`${n} é%\n`)
      yield n
      if (n < 3) await aborted(call)
    })
    let tokens = 0
    const sign = (call, next) => (call.headers.set('authorization', `t${++tokens}`), next())
    const got: number[] = []
    for await (const n of $(fixture.fns.numbers, { ...quickly, middleware: [sign] })()) {
      if (got.push(n) < 3) cut()
    }
    expect(got).toEqual([1, 2, 3])
    expect(seen.map((request: any) => request[0])).toEqual([undefined, '1 é%\n', '2 é%\n'])
    expect(new Set(seen.map((request: any) => request[1])).size).toBe(3)
  })

  test('a flushed id is enough, and one whose value was never yielded does not count', async () => {
    const { $ } = await start(async function* (call) {
      if (call.lastEventId) return yield call.lastEventId
      call.setEventId('flushed', { flush: true })
      call.setEventId('pending')
      throw new ShrError('UNAVAILABLE', 'Later', { status: 503 })
    })
    expect(await collect($(fixture.fns.texts, quickly)())).toEqual(['flushed'])
  })

  test.each([
    ['a refusal is final', 403, quickly, 2],
    ['retries are counted', 503, { reconnect: { delay: 1, retries: 3 } }, 4],
    ['reconnect can be off', 503, { reconnect: false }, 1],
  ])('%s', async (_, status, options, runs) => {
    const script = vi.fn(async function* (call) {
      if (call.lastEventId) throw new ShrError('NO', 'No', { status })
      call.setEventId('1')
      yield 1
      throw new ShrError('UNAVAILABLE', 'Later', { status: 503 })
    })
    const { $ } = await start(script)
    await expect(collect($(fixture.fns.numbers, options)())).rejects.toMatchObject({ status })
    expect(script).toHaveBeenCalledTimes(runs)
  })

  test('missed heartbeats count as a disconnection', async () => {
    const { origin, close } = await listen((_, response) => {
      response.writeHead(200, { 'content-type': 'text/event-stream', 'shrpc-heartbeat': '1' })
      response.write('data: 1\n\n')
    })
    onTestFinished(close)
    const stream: any = createClient({ url: origin })(fixture.fns.numbers)()
    await expect(collect(stream)).rejects.toMatchObject({ code: 'NETWORK' })
  })
})

describe('a wrapped function', () => {
  test('a wrapped stream can be iterated, directly or after await', async () => {
    const { $ } = await start(() => [1, 2])
    expect(await collect($(fixture.fns.wrappedStream)())).toEqual([1, 2])
    expect(await collect(await $(fixture.fns.wrappedStream)())).toEqual([1, 2])
    await expect(collect($(fixture.fns.wrappedStream)('x'))).rejects.toMatchObject({ status: 400 })
  })

  test('leaving the loop stops a wrapped stream', async () => {
    const left = gate()
    const { $ } = await start((call) => (aborted(call).then(left.open), oneThenWait(call)))
    expect(await collect($(fixture.fns.wrappedStream)(), 1)).toEqual([1])
    await left.opened
  })

  test('a wrapped plain function still returns a promise, with timeout and retries', async () => {
    let tries = 0
    const { $ } = await start(async (call, n) => {
      if (n === 0) await aborted(call)
      if (n === 1 && ++tries < 3) throw new ShrError('BUSY', 'Busy', { status: 503 })
      return n
    })
    const { wrappedCall } = fixture.fns
    expect($(wrappedCall)(2)).toBeInstanceOf(Promise)
    expect(await $.safe(wrappedCall)('x')).toMatchObject({ isOk: false })
    await expect($(wrappedCall, { timeout: 20 })(0)).rejects.toMatchObject({ code: 'TIMEOUT' })
    await expect(collect($(wrappedCall)(2))).rejects.toMatchObject({ code: 'BAD_REPLY' })
    const keyless = (call, next) => (call.headers.delete('idempotency-key'), next())
    expect(await $(wrappedCall, { middleware: [retry({ delay: 1 }), keyless] })(1)).toBe(1)
  })

  test('joins a batch, and leaves it if it streams', async () => {
    const { url, server } = await start((call, n) => (call.kind === 'stream' ? [n] : n))
    const paths: string[] = []
    server.on('request', (request) => paths.push(request.url))
    const $: any = createClient({ url, middleware: [batch()] })
    const { wrappedCall, wrappedStream, numbers } = fixture.fns
    const all = [$(wrappedCall)(1), collect($(wrappedStream)(2)), collect($(numbers)(3))]
    expect(await Promise.all(all)).toEqual([1, [2], [3]])
    expect(paths.toSorted()).toEqual(['/api/', '/api/a/numbers', '/api/a/wrappedStream'])
  })
})

// How long a call lives, and what is left of it afterwards.
import { AsyncLocalStorage } from 'node:async_hooks'
import { getEventListeners } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { $ } from 'shrpc'
import { createBackend } from 'shrpc/server'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { collect, serveChannels } from '../../support/channels.js'
import { compile } from '../../support/compile.js'
import { aborted, gate, scriptedHeader, withScript } from '../../support/scripted.js'

const { project, functions, stubs } = await compile({
  'src/a.shr.ts': `${scriptedHeader}
    export async function work(input?: { text: string }): Promise<unknown> { return script(input) }
    /** @idempotent */
    export async function once(): Promise<unknown> { return script() }
    export async function inner() { return 'inner' }
    export async function* count(): AsyncGenerator<unknown> { yield* script('count') }`,
})
const { work, once, inner, count } = await stubs('src/a.shr.ts')
afterAll(project.remove)

async function start(script, options = {}) {
  const served = await serveChannels(withScript(script, { functions, ...options }))
  onTestFinished(served.close)
  return served as any
}

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')
const never = () => new Promise(() => {})

/** Resolves once nothing but these weak references refers to the objects. */
const expectCollected = (references: WeakRef<object>[]) =>
  expect
    .poll(() => {
      collectGarbage()
      return references.filter((reference) => reference.deref()).length
    })
    .toBe(0)

describe('nothing is kept', () => {
  test.each(['scope', 'local'])('of renders through backend.%s', async (way) => {
    const calls: WeakRef<object>[] = []
    const remember = (call, next) => (calls.push(new WeakRef(call)), void call.signal, next())
    const script = (_call, input) => (input === 'count' ? [1, 2] : $(inner)())
    const backend = createBackend(withScript(script, { functions, middleware: [remember] }))
    const request = new Request('http://localhost/')
    const { signal } = new AbortController()
    const render = async (options) => [
      await $(work, { ...options, signal, timeout: 60_000 })(),
      await collect($(count, options)() as any),
      await collect($(count, options)() as any, 1),
    ]
    const results = await (way === 'scope'
      ? backend.scope(request, () => render({}))
      : render(backend.local(() => request)))
    expect(results).toEqual(['inner', [1, 2], [1]])
    await expectCollected(calls)
    expect([calls.length, getEventListeners(request.signal, 'abort')]).toEqual([4, []])
  })

  test('of a stream that a render stopped reading', async () => {
    const calls: WeakRef<object>[] = []
    const ended = vi.fn()
    async function* endless(call) {
      calls.push(new WeakRef(call))
      try {
        for (;;) yield 1
      } finally {
        ended()
      }
    }
    const backend = createBackend(withScript(endless, { functions }))
    await backend.scope({}, async () => void (await ($(count)() as any).next()))
    await expectCollected(calls)
    expect(ended).toHaveBeenCalledOnce()
  })

  test('of the nested calls of a job that is still running', async () => {
    const calls: WeakRef<object>[] = []
    const remember = (call, next) => (calls.push(new WeakRef(call)), void call.signal, next())
    const backend = createBackend(withScript(never, { functions, middleware: [remember] }))
    await backend.scope({}, async () => {
      await Promise.all(Array.from({ length: 30 }, () => $(inner)()))
      await expectCollected(calls)
    })
  })

  test.each([
    ['function', never, (_call, next) => next()],
    ['middleware', () => 'unused', never],
  ])('of a call whose %s hangs after its caller has left', async (_, hang, middleware) => {
    const kept: WeakRef<object>[] = []
    const finished = vi.fn()
    const started = gate()
    const watch = (call, next) => {
      kept.push(new WeakRef(call))
      call.onFinish((error) => finished(error.code))
      setTimeout(started.open, 10)
      return next()
    }
    const script = (_call, input) => (kept.push(new WeakRef(input)), hang())
    const server = await start(script, { middleware: [watch, middleware] })
    const controller = new AbortController()
    const outcome = server.$.safe(work, { signal: controller.signal })({ text: 'large' })
    await started.opened
    controller.abort()
    await outcome
    await expectCollected(kept)
    expect(finished.mock.calls).toEqual([['ABORTED']])
  })
})

test('a call that is still working when its caller leaves is waited for at shutdown', async () => {
  const [started, left, release] = [gate(), gate(), gate()]
  const server = await start(async (call) => {
    started.open()
    await aborted(call)
    left.open()
    await release.opened
  })
  const controller = new AbortController()
  void server.$.safe(work, { signal: controller.signal })()
  await started.opened
  controller.abort()
  await left.opened
  const closed = vi.fn()
  const closing = server.backend.close({ deadline: Infinity }).then(closed)
  for (let round = 0; round < 5; round++) {
    await new Promise((resolve) => setTimeout(resolve, 20))
    collectGarbage()
  }
  expect(closed).not.toHaveBeenCalled()
  release.open()
  await closing
})

describe('callTimeout', () => {
  test('answers TIMEOUT, with a status that is not retried, and fires the signal', async () => {
    let seen
    const server = await start((call) => ((seen = call), never()), { callTimeout: 10 })
    await expect(server.$(work)()).rejects.toMatchObject({ code: 'TIMEOUT', status: 500 })
    expect(seen.signal.reason.code).toBe('TIMEOUT')
    expect(String(server.logger.errors)).toContain('a/work did not return within callTimeout')
  })

  test('is the outcome of an idempotent call, whose function a shutdown still waits for', async () => {
    const release = gate<string>()
    const script = vi.fn(() => release.opened)
    const server = await start(script, { callTimeout: 200 })
    const send = () => server.$(once, { headers: { 'idempotency-key': 'k' } })()
    await expect(send()).rejects.toMatchObject({ code: 'TIMEOUT' })
    await expect(send()).rejects.toMatchObject({ code: 'TIMEOUT' })
    const order: string[] = []
    const closed = server.backend.close({ deadline: Infinity }).then(() => order.push('closed'))
    await new Promise((resolve) => setTimeout(resolve, 50))
    order.push('returned')
    release.open('paid')
    await closed
    expect([order, script.mock.calls.length]).toEqual([['returned', 'closed'], 1])
  })

  test('does not apply to a stream', async () => {
    async function* slow() {
      yield await new Promise((resolve) => setTimeout(resolve, 30, 'late'))
    }
    const server = await start(slow, { callTimeout: 1 })
    expect(await collect(server.$(count)())).toEqual(['late'])
  })

  test.each([0, -1, NaN, '5'])('refuses %o', (callTimeout: any) => {
    expect(() => createBackend(withScript(never, { functions, callTimeout }))).toThrow('above 0')
  })
})

describe('during a shutdown', () => {
  test('a running call finishes its nested calls and the stream that it is reading', async () => {
    const [started, closing] = [gate(), gate()]
    async function* values() {
      yield 1
      started.open()
      await closing.opened
      yield await $(inner)()
    }
    const server = await start((call, input) => script(call, input))
    const script = (_call, input) => (input === 'count' ? values() : readAll())
    const readAll = async () => [
      await collect($(count)() as any),
      await $(inner)(),
      await $(
        inner,
        server.backend.local(() => ({})),
      )(),
    ]
    const running = server.$(work)()
    await started.opened
    const closed = server.backend.close({ deadline: Infinity })
    closing.open()
    expect(await running).toEqual([[1, 'inner'], 'inner', 'inner'])
    await closed
  })

  test('a render that has begun goes on, and a new one is refused', async () => {
    const backend = createBackend(withScript(never, { functions }))
    const closing = gate()
    const begun = backend.scope({}, () => closing.opened.then(() => $(inner)()))
    const closed = backend.close({ deadline: Infinity })
    await expect(backend.scope({}, () => $(inner)())).rejects.toMatchObject({ status: 503 })
    closing.open()
    expect(await begun).toBe('inner')
    await closed
  })
})

test("a stream runs inside middleware's AsyncLocalStorage, its finally block included", async () => {
  const transaction = new AsyncLocalStorage()
  const ended = gate<unknown>()
  async function* values() {
    try {
      for (;;)
        yield await new Promise((resolve) => setTimeout(() => resolve(transaction.getStore())))
    } finally {
      ended.open(transaction.getStore())
    }
  }
  const server = await start(values, { middleware: [(_call, next) => transaction.run('tx', next)] })
  expect([await collect(server.$(count)(), 2), await ended.opened]).toEqual([['tx', 'tx'], 'tx'])
})

test('a cookie option that is undefined keeps its secure default', async () => {
  const unset = { secure: undefined, httpOnly: undefined, sameSite: undefined, path: undefined }
  const server = await start((call) => call.setCookie('id', '1', unset))
  const { headers } = await server.post('/a/work', [], { 'x-forwarded-proto': 'https' })
  expect(headers.getSetCookie()).toEqual(['id=1; Path=/; HttpOnly; Secure; SameSite=Lax'])
})

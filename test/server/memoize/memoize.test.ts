// test/guarantees holds what is promised of every way in. These are the cases that need only one.
import 'reflect-metadata'
import { AsyncLocalStorage } from 'node:async_hooks'
import { $, lib, ShrError, type Events, type Live } from 'shrpc'
import { createMemoryStore } from 'shrpc/server'
import { inject, injectable, Lifecycle } from 'tsyringe'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { gate } from '../../support/scripted.js'
import { fns, serveMemoized } from './fixture.js'

function counter(key = 'dynamic') {
  let runs = 0
  return () => (lib<Live>('Live').dependsOn(key), ++runs)
}

describe('keys', () => {
  test('those of the tag and of dependsOn evict a result, and no others', async () => {
    const { read, invalidate } = await serveMemoized({ read: counter() })
    const seen = [await read()]
    for (const key of ['other', 'tagged', 'other', 'dynamic']) {
      await invalidate(key)
      seen.push(await read())
    }
    expect(seen).toEqual([1, 1, 2, 2, 3])
  })

  test.each([
    ['inner', 'dynamic'],
    ['plain', 'dynamic'],
    ['plain', 'plain'],
  ])('a nested call of %s passes on the key %s', async (name, key) => {
    const bodies = { read: () => $(fns[name])(), [name]: counter() }
    const { $: client, read, invalidate } = await serveMemoized(bodies)
    // The inner result is in memory by the time that the outer function runs.
    const first = (await client(fns[name])(), await read())
    expect(await read()).toBe(first)
    await invalidate(key)
    expect(await read()).toBe(first + 1)
  })

  test.each(['read', 'outer'])('a live query of %s gets them from memory too', async (name) => {
    const { $, read, invalidate } = await serveMemoized({ read: counter() })
    await read()
    const query = $.live(fns[name])()
    onTestFinished(() => query.return())
    expect((await query.next()).value).toBe(1)
    await invalidate('dynamic')
    expect((await query.next()).value).toBe(2)
  })

  test('events of other topics neither evict a result nor add to the log', async () => {
    const store = createMemoryStore()
    const append = vi.spyOn(store.events, 'append')
    const { read, container } = await serveMemoized({ read: counter() }, { store })
    await read()
    await container.resolve<Events>('Events').publish('news', 1)
    expect([await read(), append.mock.calls.length]).toEqual([1, 1])
  })

  test("a custom store's positions need not be the ids of events", async () => {
    const { events, ...records } = createMemoryStore()
    const { append, position, follow } = events
    const store = { ...records, events: { append, position, follow } }
    const { read, invalidate } = await serveMemoized({ read: counter() }, { store })
    await read()
    await append('news', '')
    expect(await read()).toBe(1)
    await invalidate('dynamic')
    await append('news', '')
    expect(await read()).toBe(2)
  })

  test('a gap in the log evicts everything', async () => {
    const store = createMemoryStore({ eventsPerTopic: 1 })
    const { read, invalidate } = await serveMemoized({ read: counter() }, { store })
    await read()
    for (const key of ['dynamic', 'other']) await invalidate(key)
    expect(await read()).toBe(2)
  })
})

test('arguments that differ only in a rich type never share a result', async () => {
  const { read, post } = await serveMemoized({ read: counter() })
  const date = new Date(0)
  const values = [
    ...[date, date.toJSON(), 1, 1n, '1', null, undefined, NaN, 'NaN', Infinity, 0],
    ...[[], new Set(), new Map(), {}, { a: undefined }, [[1, 2]], new Map([[1, 2]])],
    ...[new Uint8Array([1]), 'AQ==', new URL('https://a.example/'), 'https://a.example/'],
  ]
  const argumentLists = values.flatMap((value) => [[value], [{ value }, 1]])
  for (let round = 0; round < 2; round++) {
    for (const [index, args] of argumentLists.entries()) expect(await read(...args)).toBe(index + 1)
  }
  const { body } = await post('/m/read', '[-0]')
  expect(body.result).toBe(argumentLists.length + 1)
})

describe('failures', () => {
  const failures = {
    thrown: () => Promise.reject(new Error('Broken')),
    returned: () => new ShrError('MISSING', 'Not there'),
    'of the wrong type': () => ({ name: 1 }),
  }
  test.each(Object.entries(failures))('one that is %s is not kept', async (_, fail) => {
    const read = vi.fn(() => ({ name: 'Ada' })).mockImplementationOnce(fail as never)
    const { $ } = await serveMemoized({ read })
    await expect($(fns.user)()).rejects.toBeInstanceOf(ShrError)
    expect(await $(fns.user)()).toEqual({ name: 'Ada' })
  })

  test("one from before a caller's write is not given to that caller", async () => {
    const [began, finish] = [gate(), gate()]
    const failLate = () => (began.open(), finish.opened.then(failures.returned))
    const body = vi.fn(() => 'found').mockImplementationOnce(failLate as never)
    const { read, invalidate, backend } = await serveMemoized({ read: body })
    const early = read().catch(({ code }) => code)
    await began.opened
    await invalidate('a key that the run never got to name')
    const late = backend.scope({}, () => $(fns.read)())
    await new Promise(setImmediate)
    finish.open()
    expect([await early, await late]).toEqual(['MISSING', 'found'])
  })

  test('callTimeout ends a run, and the next caller starts another', async () => {
    const body = vi.fn(() => 'done').mockReturnValueOnce(new Promise(() => {}) as never)
    const { read } = await serveMemoized({ read: body }, { callTimeout: 300 })
    await expect(read()).rejects.toMatchObject({ code: 'TIMEOUT' })
    await expect.poll(() => read().catch(() => {})).toBe('done')
  })
})

describe('isolation', () => {
  const signIn = (call, next) => (call.provide('User', call.headers['x-user']), next())
  const asAda = { headers: { 'x-user': 'ada' } }
  const injecting = (token: string, options?) => {
    class Service {
      constructor(readonly value: unknown) {}
    }
    inject(token, options)(Service, undefined, 0)
    injectable()(Service)
    return Service
  }
  const reads = {
    'the call': () => lib('Call'),
    'a provided value': () => lib('User'),
    'a class that injects the call': () => lib(injecting('Call')),
    'a class that injects an optional value': () => lib(injecting('User', { isOptional: true })),
    'a container-scoped class': () => lib('Scoped'),
    'a factory': () => lib('Factory'),
    'a factory that asks first': () => lib('Asking'),
    'the call, and catches the error': () =>
      Promise.resolve('Call')
        .then(lib)
        .catch(() => 1),
  }
  const places = {
    itself: (read) => ({ read }),
    'through $': (plain) => ({ read: () => $(fns.plain)(), plain }),
    'through a memoized $': (inner) => ({ read: () => $.safe(fns.inner)().then(() => 1), inner }),
  }

  describe.each(Object.entries(places))('%s', (_, place) => {
    test.each(Object.entries(reads))('reading %s is an error', async (_, read) => {
      const { $, container } = await serveMemoized(place(read), { middleware: [signIn] })
      const lifecycle = Lifecycle.ContainerScoped
      container.register('Scoped', { useClass: injecting('User') }, { lifecycle })
      container.register('Factory', { useFactory: (own) => own.resolve('Call') })
      container.register('Asking', { useFactory: (own) => own.isRegistered('User', true) })
      await expect($(fns.read, asAda)()).rejects.toThrow(
        /m\/read \(src\/m.shr.ts:\d+\) has @memoize/,
      )
    })
  })

  test('a nested call of a guarded function is an error', async () => {
    const { read } = await serveMemoized({ read: () => $(fns.guarded)() })
    await expect(read()).rejects.toThrow('whose guards read the call')
  })

  const overrides = {
    provides: (call) => call.provide('Tenant', 'acme'),
    registers: (call) => call.container.register('Tenant', { useValue: 'acme' }),
  }
  test.each(Object.entries(overrides))(
    "a caller whose middleware %s its own value does not get the default's result",
    async (_, override) => {
      const middleware = [(call, next) => (call.headers['x-user'] && override(call), next())]
      const { $, read, container } = await serveMemoized(
        { read: () => lib('Tenant') },
        { middleware },
      )
      container.register('Tenant', { useValue: 'default' })
      expect(await read()).toBe('default')
      await expect($(fns.read, asAda)()).rejects.toThrow('reads the per-call value Tenant')
    },
  )

  test('a container-scoped service is built for the run, and disposed after it', async () => {
    const dispose = vi.fn()
    class Connection {
      dispose = dispose
    }
    const middleware = [(call, next) => (call.container, next())]
    const { read, container } = await serveMemoized({ read: () => !!lib('Db') }, { middleware })
    container.register('Db', { useClass: Connection }, { lifecycle: Lifecycle.ContainerScoped })
    expect([await read(), await read()]).toEqual([true, true])
    expect(dispose).toHaveBeenCalledOnce()
  })

  test("a run sees neither a caller's headers nor its AsyncLocalStorage", async () => {
    const storage = new AsyncLocalStorage()
    const users: unknown[] = []
    function remember(call, next) {
      users.push(call.headers['x-user'])
      return storage.run(call.headers['x-user'], next)
    }
    const bodies = { read: async () => [storage.getStore(), await $(fns.plain)()], plain: () => 1 }
    const { $: client } = await serveMemoized(bodies, { middleware: [remember] })
    expect(await client(fns.read, asAda)()).toEqual([undefined, 1])
    expect(users).toEqual(['ada', undefined])
  })
})

test('what middleware changes in a result reaches only its own caller', async () => {
  async function redact(call, next) {
    const result = await next()
    if (call.headers['x-guest']) result.salaries.clear()
  }
  const result = () => ({ at: new Date(0), salaries: new Map([['ada', 1n]]) })
  const body = vi.fn(result)
  const { $, read } = await serveMemoized({ read: body }, { middleware: [redact] })
  expect((await $(fns.read, { headers: { 'x-guest': '1' } })()).salaries.size).toBe(0)
  expect(await read()).toEqual(result())
  expect(body).toHaveBeenCalledOnce()
})

test('the result is encoded once, so a later change to the object does not reach it', async () => {
  const name = vi.fn(() => 'Ada')
  const { $ } = await serveMemoized({
    read: () => Object.defineProperty({}, 'name', { get: name }),
  })
  await $(fns.user)()
  name.mockClear()
  expect([await $(fns.user)(), name.mock.calls]).toEqual([{ name: 'Ada' }, []])
})

test('beyond 64 MiB, the least recently used results are evicted', async () => {
  const body = vi.fn((_id, length = 2 ** 22) => 'x'.repeat(length))
  const { read } = await serveMemoized({ read: body })
  for (let id = 1; id <= 9; id++) await read(0).then(() => read(id))
  body.mockClear()
  for (const id of [0, 9, 1]) await read(id)
  expect(body.mock.calls).toEqual([[1]])
})

test('a shutdown waits for a run whose callers have all left', async () => {
  const [began, finish] = [gate(), gate()]
  const { $, backend } = await serveMemoized({ read: () => (began.open(), finish.opened) })
  const leave = new AbortController()
  const reading = $(fns.read, { signal: leave.signal })().catch(() => {})
  await began.opened
  leave.abort()
  await reading
  const closed = vi.fn()
  const closing = backend.close().then(closed)
  await new Promise(setImmediate)
  expect(closed).not.toHaveBeenCalled()
  finish.open()
  await closing
})

import { frameworks } from '../frameworks.js'
import { QueryObserver } from '@tanstack/query-core'
import { createClient, batch, retry } from 'shrpc/client'
import { ShrError } from 'shrpc'
import { queryOptions } from 'shrpc/query'
import { describe, expect, onTestFinished, test } from 'vitest'
import { api, asked, next, answer, quiet, server } from '../backend.js'

const optimistic = (update, name) => update(api.liveNames, ['a'], (names) => [...names, name])

describe.each(frameworks)('refresh in one flight, in $name', ({ createPage }) => {
  /** A page that shows `liveNames('a')` as `['old']`, and counts its requests but for long polls. */
  async function setUp({ live = false, middleware = [] as any[], afterReply = (_url): any => {} }) {
    const requests: string[] = []
    async function countingFetch(url, init) {
      if (url.endsWith('@live')) return fetch(url, init)
      requests.push(url.slice(server.url.length))
      const response = await fetch(url, init)
      await afterReply(url)
      return response
    }
    const $ = createClient({ url: server.url, fetch: countingFetch, middleware })
    const { client, mount } = createPage()
    async function show(fn, args, result, options = {}) {
      const view = mount((hooks) => hooks.useShr(fn, args, { client: $, ...options }))
      await answer(result)
      await view.shows({ data: result })
      requests.length = 0
      return view
    }
    const names = await show(api.liveNames, ['a'], ['old'], { live })
    const writer = (fn, options = {}) =>
      mount((hooks) => hooks.useShrMutation(fn, { client: $, ...options })).now.mutate
    const keyOf = (fn, ...args) => queryOptions.with({ client: $ })(fn, ...args).queryKey
    return { client, names, requests, show, writer, keyOf }
  }

  describe.each([false, true])('with live: %s', (live) => {
    test('takes one request and one run, also with optimistic and invalidates', async () => {
      const { names, requests, writer } = await setUp({ live })
      const outcome = writer(api.addName, { optimistic, invalidates: [api.liveNames] })('é😀')
      await names.shows({ data: ['old', 'é😀'] })
      await answer(1)
      const refresh = await next()
      // The long poll has heard of the change by now.
      await quiet()
      refresh.answer(['new'])
      expect(await outcome).toEqual({ isOk: true, result: 1 })
      await names.shows({ data: ['new'], isUpdating: false })
      await quiet()
      expect([requests, asked.length]).toEqual([['/api/addName'], 3])
      if (!live) return
      await server.post('/api/touch', [])
      await answer(['later'])
      await names.shows({ data: ['later'] })
    })

    test('a refresh that fails leaves the write a success, and the query loads itself', async () => {
      const { names, writer } = await setUp({ live })
      const outcome = writer(api.addName)('x')
      await answer(1)
      ;(await next()).fail(new ShrError('NO', 'No'))
      expect(await outcome).toEqual({ isOk: true, result: 1 })
      await answer(['new'])
      await names.shows({ state: 'data', data: ['new'] })
    })

    test('a query does not run with a token that middleware picked for the write', async () => {
      const pickToken = (call, next) => {
        call.headers.set('authorization', call.name.endsWith('addName') ? 'admin' : 'reader')
        return next()
      }
      const { names, writer } = await setUp({ live, middleware: [pickToken] })
      const outcome = writer(api.addName)('x')
      await answer(1)
      const reload = await next()
      expect(reload.headers.authorization).toBe('reader')
      reload.answer(['new'])
      await outcome
      await names.shows({ data: ['new'] })
    })

    test('the optimistic writes of a batch share one refresh', async () => {
      const { names, requests, writer } = await setUp({ live, middleware: [batch()] })
      const add = writer(api.addName, { optimistic })
      const outcomes = Promise.all([add('x'), add('y')])
      for (const result of [1, 2, ['both']]) await answer(result)
      await outcomes
      await names.shows({ data: ['both'] })
      expect(requests).toEqual(['/'])
    })

    test('a reply that is overtaken does not replace the newer result', async () => {
      let release
      const delays = [new Promise((resolve) => (release = resolve))]
      const afterReply = (url) => url.endsWith('addName') && delays.shift()
      const { names, writer } = await setUp({ live, afterReply })
      const add = writer(api.addName)
      const slow = add('x')
      for (const result of [1, ['first']]) await answer(result)
      await expect.poll(() => delays).toEqual([])
      const fast = add('y')
      for (const result of [2, ['second']]) await answer(result)
      await fast
      release()
      await answer(['third'])
      await slow
      await names.shows({ data: ['third'] })
      expect(names.renders.map(({ data }) => data?.[0])).not.toContain('first')
    })
  })

  test('follows dependsOn, skips other queries, and marks unmounted ones as stale', async () => {
    const { client, requests, show, writer, keyOf } = await setUp({})
    const keyed = await show(api.liveKey, [], 'mine')
    const gone = await show(api.liveNames, ['b'], ['b'])
    await show(api.names, ['plain'], ['plain'])
    gone.unmount()
    const isStale = () => client.getQueryState(keyOf(api.liveNames, 'b')).isInvalidated
    const touch = writer(api.touch)

    const first = touch('mine')
    await answer('moved')
    await first
    await keyed.shows({ data: 'moved' })
    await touch('mine')
    expect([isStale(), asked.length]).toEqual([false, 5])

    const second = touch('names')
    await answer(['new'])
    await second
    expect([isStale(), asked.length, requests.length]).toEqual([true, 6, 3])
  })

  test('a failed write takes back its optimistic change, and shows what it did write', async () => {
    const { names, requests, writer } = await setUp({})
    const outcome = writer(api.addName, { optimistic })('x')
    ;(await next()).fail(new ShrError('HALF', 'Half done'))
    await answer(['half'])
    expect((await outcome).error.code).toBe('HALF')
    await names.shows({ data: ['half'] })
    expect(requests).toHaveLength(1)
  })

  test("a slow refresh does not use up the write's timeout", async () => {
    const { names, writer } = await setUp({})
    const outcome = writer(api.addName, { timeout: 1000 })('x')
    await answer(1)
    const hung = await next()
    expect(JSON.stringify(hung.headers)).not.toContain('shrpc-refresh')
    expect(await outcome).toEqual({ isOk: true, result: 1 })
    await answer(['new'])
    await names.shows({ data: ['new'] })
  })

  test.each([
    ['a replay brings a new result', [retry({ delay: 1 })], true],
    ['with no retry, the query loads itself', [], false],
  ])('after a lost reply, %s', async (_, middleware, isOk) => {
    const losses = [new TypeError('Lost')]
    const afterReply = (url) => url.includes('/names/') && losses[0] && Promise.reject(losses.pop())
    const { names, writer } = await setUp({ middleware, afterReply })
    const outcome = writer(api.removeName)('x')
    for (const result of [1, ['lost'], ['new']]) await answer(result)
    expect((await outcome).isOk).toBe(isOk)
    await names.shows({ data: ['new'] })
  })

  test('a result from before a reset is not shown', async () => {
    const { client, names, writer } = await setUp({})
    const outcome = writer(api.addName)('x')
    await answer(1)
    const refresh = await next()
    void client.resetQueries()
    await answer(['next user'])
    await names.shows({ data: ['next user'] })
    refresh.answer(['last user'])
    await answer(['next user'])
    await outcome
    expect(names.renders.map(({ data }) => data?.[0])).not.toContain('last user')
  })

  const asAdmin = (call, next) => (call.headers.set('x-who', 'admin'), next())

  test.each([{ headers: { 'x-who': 'admin' } }, { middleware: [asAdmin] }])(
    "a query never runs with a write's own credentials: %j",
    async (options) => {
      const { names, writer } = await setUp({})
      const outcome = writer(api.addName, options)('x')
      await answer(1)
      const reload = await next()
      expect(reload.headers['x-who']).toBeUndefined()
      reload.answer(['new'])
      await outcome
      await names.shows({ data: ['new'] })
    },
  )

  test("a page's first query, mounted during a write, is loaded again after it", async () => {
    const { mount } = createPage()
    const outcome = mount((hooks) => hooks.useShrMutation(api.addName)).now.mutate('x')
    const write = await next()
    const names = mount((hooks) => hooks.useShr(api.liveNames, ['a']))
    await answer(['old'])
    await names.shows({ data: ['old'] })
    write.answer(1)
    await answer(['new'])
    await outcome
    await names.shows({ data: ['new'] })
  })

  test('a query whose queryFn the app has wrapped is loaded again through the wrapper', async () => {
    const { client, mount } = createPage()
    const options: any = queryOptions(api.liveNames, 'a')
    const queryFn = async (context) => (await options.queryFn(context)).join('+')
    const observer = new QueryObserver(client, { ...options, queryFn })
    onTestFinished(observer.subscribe(() => {}))
    await answer(['a', 'b'])
    await expect.poll(() => observer.getCurrentResult().data).toBe('a+b')
    const outcome = mount((hooks) => hooks.useShrMutation(api.addName)).now.mutate('c')
    for (const result of [1, ['a', 'b', 'c']]) await answer(result)
    await outcome
    expect(observer.getCurrentResult().data).toBe('a+b+c')
  })

  test.each([
    ['is repeated if it read a key of the write', 'second', ['fresh']],
    ['is kept if it did not', 'unrelated', []],
  ])('a load under way that reads new keys %s', async (_, written, reloads) => {
    const { show, writer } = await setUp({})
    const keyed = await show(api.liveKey, [], 'first')
    void keyed.now.refetch()
    const load = await next()
    await writer(api.touch)(written)
    load.answer('second')
    for (const result of reloads) await answer(result)
    await quiet()
    await keyed.shows({ data: reloads[0] ?? 'second', isUpdating: false })
  })

  test('a query that is too large for the header loads itself', async () => {
    const { requests, show, writer } = await setUp({})
    const large = await show(api.liveNames, ['x'.repeat(20_000)], ['large'])
    const outcome = writer(api.addName)('x')
    for (const result of [1, ['new'], ['larger']]) await answer(result)
    await outcome
    await large.shows({ data: ['larger'] })
    expect(requests).toEqual(['/api/addName', '/api/liveNames'])
  })
})

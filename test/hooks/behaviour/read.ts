import { frameworks } from '../frameworks.js'
import { endpoint, ShrError } from 'shrpc'
import { createClient } from 'shrpc/client'
import { invalidate, queryOptions } from 'shrpc/query'
import { describe, expect, onTestFinished, test } from 'vitest'
import { listen } from '../../support/serve.js'
import { api, asked, next, answer, quiet, server } from '../backend.js'

describe.each(frameworks)('useShr in $name', ({ createPage }) => {
  const names = (options?) => (hooks, from) =>
    hooks.useShr(
      api.names,
      from(({ list = 'a' }) => (list === null ? null : [list])),
      options,
    )

  /** A page whose cache has held `['old']` for a minute. */
  function warmPage() {
    const page = createPage()
    const { queryKey } = queryOptions(api.names, 'a')
    page.client.setQueryData(queryKey, ['old'], { updatedAt: Date.now() - 60_000 })
    return page
  }

  test('loads once, then updates without loading', async () => {
    const view = createPage().mount(names())
    expect(view.now).toMatchObject({ state: 'loading', isLoading: true, isUpdating: true })
    await answer(['x'])
    await view.shows({ state: 'data', data: ['x'], isLoading: false, isUpdating: false })
    const refetched = view.now.refetch()
    await view.shows({ state: 'data', data: ['x'], isLoading: false, isUpdating: true })
    await answer(['y'])
    await refetched
    await view.shows({ data: ['y'], isUpdating: false })
    expect(view.states).toEqual(['loading', 'data'])
    expect(asked).toHaveLength(2)
  })

  test.each([
    ['names', 'a', [], []],
    ['find', 1, null, null],
    ['find', 1, undefined, null],
  ])('%s(%s) giving %j is empty', async (name, arg, result, data) => {
    const view = createPage().mount((hooks) => hooks.useShr(api[name], [arg]))
    await answer(result)
    await view.shows({ state: 'empty', data, isLoading: false })
  })

  test('a result of 0 counts as data, not as empty', async () => {
    const view = createPage().mount((hooks) => hooks.useShr(api.count))
    await answer(0)
    await view.shows({ state: 'data', data: 0 })
  })

  test('shows a returned error', async () => {
    const view = createPage().mount((hooks) => hooks.useShr(api.find, [-4]))
    await view.shows({ state: 'error', data: undefined, isUpdating: false })
    expect(view.now.error).toBeInstanceOf(ShrError)
    expect(view.now.error).toMatchObject({ code: 'MISSING', status: 404, data: { id: -4 } })
  })

  test('keeps the result through a failed update, and recovers', async () => {
    const view = warmPage().mount(names())
    ;(await next()).fail(new ShrError('NO', 'No'))
    await view.shows({ state: 'error', data: ['old'], error: { code: 'NO' } })
    void view.now.refetch()
    await answer(['x'])
    await view.shows({ state: 'data', data: ['x'], error: undefined })
  })

  test('with enabled: false, does not load until refetch()', async () => {
    const view = createPage().mount(names({ enabled: false }))
    await quiet()
    expect(view.now).toMatchObject({ state: 'empty', isLoading: false, isUpdating: false })
    expect(asked).toEqual([])
    void view.now.refetch()
    await answer(['x'])
    await view.shows({ data: ['x'] })
  })

  test('waits for its arguments', async () => {
    const view = createPage().mount(names(), { list: null })
    await view.now.refetch()
    await quiet()
    expect([view.states, asked]).toEqual([['empty'], []])
    view.setProps({ list: 'b' })
    expect((await next()).args).toEqual(['b'])
  })

  test('follows its arguments, and cancels the request that it left', async () => {
    const view = createPage().mount(names())
    const slow = await next()
    view.setProps({ list: 'b' })
    await answer(['for b'])
    await view.shows({ data: ['for b'] })
    await expect.poll(() => slow.signal.aborted).toBe(true)
    slow.answer(['for a'])
    await quiet()
    expect(view.renders.flatMap((render) => render.data ?? [])).not.toContain('for a')
  })

  test.each([
    ['refetch', (view) => view.now.refetch()],
    ['invalidate', (_, client) => invalidate(client, api.names)],
  ])('%s replaces a first load that is under way', async (_, again) => {
    const page = createPage()
    const view = page.mount(names())
    const slow = await next()
    const done = again(view, page.client)
    await answer(['new'])
    await done
    slow.answer(['old'])
    await quiet()
    await view.shows({ data: ['new'] })
    expect(view.states).toEqual(['loading', 'data'])
  })

  test('keepPrevious shows the last result while the next loads', async () => {
    const view = warmPage().mount(names({ keepPrevious: true, duration: Infinity }))
    view.setProps({ list: 'b' })
    await view.shows({ state: 'data', data: ['old'], isUpdating: true })
    await answer(['b'])
    await view.shows({ data: ['b'], isUpdating: false })
  })

  test('components that ask the same share a request and a state', async () => {
    const page = createPage()
    const [one, two] = [page.mount(names()), page.mount(names())]
    const request = await next()
    one.unmount()
    const three = page.mount(names())
    request.answer(['x'])
    await two.shows({ data: ['x'] })
    await three.shows({ data: ['x'] })
    expect(three.now.data).toBe(two.now.data)
    expect(asked).toHaveLength(1)
    void two.now.refetch()
    await three.shows({ isUpdating: true })
    await next()
  })

  test('unmounting cancels the call on the backend', async () => {
    const view = createPage().mount(names())
    const { signal } = await next()
    view.unmount()
    await expect.poll(() => signal.aborted).toBe(true)
  })

  test('rich results arrive whole, and an equal one is the same object', async () => {
    const row = { at: new Date(5), big: 1n << 70n, tags: new Map([['a', new Set([new Date(6)])]]) }
    const view = createPage().mount((hooks) => hooks.useShr(api.find, [1]))
    await answer(row)
    await view.shows({ state: 'data' })
    const { data } = view.now
    expect(data).toEqual(row)
    await Promise.all([view.now.refetch(), answer(row)])
    await view.shows({ isUpdating: false })
    expect(view.now.data).toBe(data)
  })

  test.each([
    ['stale-while-revalidate', undefined, 'data', true],
    ['stale-while-revalidate', 1000, 'data', true],
    ['stale-while-revalidate', 3_600_000, 'data', false],
    ['cache-then-network', undefined, 'data', true],
    ['cache-then-network', 3_600_000, 'data', true],
    ['cache-then-network', 1000, 'loading', true],
    ['network-only', 3_600_000, 'loading', true],
    ['cache-only', undefined, 'data', false],
    ['cache-only', 3_600_000, 'data', false],
    ['cache-only', 1000, 'empty', false],
  ])('%s for %s ms begins as %s; loads: %s', async (policy, duration, state, loads) => {
    const view = warmPage().mount(names({ policy, duration }))
    const data = state === 'data' ? ['old'] : undefined
    await quiet()
    for (const render of view.renders)
      expect(render).toMatchObject({ state, data, isUpdating: loads })
    if (!loads) {
      expect(asked).toEqual([])
      void view.now.refetch()
    }
    await answer(['old'])
    await view.shows({ state: 'data', data: ['old'], isUpdating: false })
  })

  test('network-only hides the cache after a failure, and when arguments come back', async () => {
    const view = warmPage().mount(names({ policy: 'network-only' }))
    ;(await next()).fail(new ShrError('NO', 'No'))
    await view.shows({ state: 'error', data: undefined })
    view.setProps({ list: 'b' })
    await answer(['b'])
    await view.shows({ data: ['b'] })
    view.setProps({ list: 'a' })
    await next()
    view.setProps({ list: 'b' })
    await next()
    expect(view.now).toMatchObject({ state: 'loading', data: undefined })
  })

  test.each([
    [1000, 60_000, 60_000],
    [86_400_000, 600_000, 86_400_000],
    [undefined, 2 ** 31, Infinity],
  ])('with gcTime %s and duration %s, a result is kept for %s', async (gcTime, duration, kept) => {
    const { client, mount } = createPage({ queries: { gcTime } })
    mount(names({ duration }))
    await next()
    expect(client.getQueryCache().getAll()[0].gcTime).toBe(kept)
  })

  test('refetchInterval polls', async () => {
    const view = createPage().mount(names({ refetchInterval: 5 }))
    await answer(['1'])
    await answer(['2'])
    await next()
    await view.shows({ data: ['2'] })
  })

  test('takes call options, and another client has its own results', async () => {
    const page = createPage()
    const client = createClient({ url: server.url, headers: { 'x-who': 'other' } })
    const [own, other] = [
      page.mount(names({ headers: { 'x-who': 'own' } })),
      page.mount(names({ client })),
    ]
    for (const call of [await next(), await next()]) call.answer([call.headers['x-who']])
    await own.shows({ data: ['own'] })
    await other.shows({ data: ['other'] })
    // A real request could reach the backend during a later test.
    const fetch = (_, { signal }) => new Promise((_, reject) => (signal.onabort = reject))
    const view = page.mount(names({ timeout: 1, fetch }), { list: 'b' })
    await view.shows({ error: { code: 'TIMEOUT' } })
  })

  test('works with an endpoint', async () => {
    const other = await listen((request, response) => response.end(JSON.stringify([request.url])))
    onTestFinished(other.close)
    const pet = endpoint<any>({ method: 'GET', path: '/pets/{id}', baseUrl: other.origin })
    const view = createPage().mount((hooks) => hooks.useShr(pet, [{ path: { id: 7 } }]))
    await view.shows({ data: ['/pets/7'] })
  })

  test.each([
    ['not a stream', (hooks, fn) => hooks.useShrStream(fn, [])],
    ['cannot be a channel', (hooks, fn) => hooks.useShrChannel(fn, [])],
    ['cannot be live', (hooks, fn) => hooks.useShr(fn, [], { live: true })],
  ])('an endpoint is refused before any request: %s', async (message, use) => {
    let requests = 0
    const other = await listen((_, response) => response.end(`${++requests}`))
    onTestFinished(other.close)
    const pets = endpoint({ method: 'GET', path: '/pets', baseUrl: other.origin })
    const view = createPage().mount((hooks) => use(hooks, pets))
    await view.shows({ error: { code: 'SETUP', message: expect.stringContaining(message) } })
    await quiet()
    expect(requests).toBe(0)
  })

  test('a stream is refused', async () => {
    const view = createPage().mount((hooks) => hooks.useShr(api.ticks, [1]))
    await view.shows({ error: { code: 'SETUP', message: expect.stringContaining('useShrStream') } })
  })

  test.each([
    ['policy must be', (hooks) => hooks.useShr(api.count, [], { policy: 'cache-first' })],
    ['as an array', (hooks) => hooks.useShr(api.names, 'a')],
    ['Not a .shr function', (hooks) => hooks.useShr(() => 1)],
  ])('misuse throws "%s"', async (message, use) => {
    const view = createPage().mount(use)
    expect(view.thrown.message).toContain(message)
  })
})

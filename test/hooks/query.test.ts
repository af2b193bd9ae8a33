// `shrpc/query` on TanStack's core alone, as every adapter uses it.
import { dehydrate, hashKey, hydrate, MutationObserver, QueryClient } from '@tanstack/query-core'
import fc from 'fast-check'
import { $, configure, endpoint, ShrError } from 'shrpc'
import { createClient } from 'shrpc/client'
import { hydration, invalidate, mutationOptions, queryKey, queryOptions } from 'shrpc/query'
import { stub } from 'shrpc/stub'
import { describe, expect, onTestFinished, test } from 'vitest'
import { shareStructure } from '../../src/hooks/cache/structural-sharing.js'
import { answer, api, asked, next, server } from './backend.js'

class Money {
  #cents: number
  constructor(cents: number) {
    this.#cents = cents
  }
  static codec = {
    is: (value) => value instanceof Money,
    encode: (value: Money) => value.#cents,
    decode: (cents: number) => new Money(cents),
  }
}
const codecs = { Money: Money.codec }
// A stub with no arity, as for a function with a rest parameter.
const variadic = stub('variadic')
const hashOf = (options, ...args) => hashKey(queryOptions.with(options)(variadic, ...args).queryKey)
const form = (value: string) => ((data) => (data.set('a', value), data))(new FormData())
const iso = '1970-01-01T00:00:00.000Z'

// prettier-ignore
const distinctValues = () => [
  new Date(0), new Date(1), iso, 0, 1, '1', 1n, NaN, 'NaN', Infinity, null, undefined, '', [], {},
  [undefined], [null], { a: undefined }, { a: null }, { a: 1 }, { a: 1, b: 2 }, [['a', 1]],
  new Map(), new Map([['a', 1]]), new Map([['a', 1n]]), new Set(), new Set([['a', 1]]), [1],
  new Uint8Array([1]), new Uint8Array([2]), 'AQ==', new URL('https://a.test/'), 'https://a.test/',
  JSON.parse('{"__proto__":1}'), { plain: [iso], marks: { 0: 'Date' } },
]

describe('keys', () => {
  test('differ for different arguments, and agree for equal ones', () => {
    const hashes = () =>
      [
        ...distinctValues(),
        new Money(1),
        new Money(2),
        form('1'),
        form('2'),
        new URLSearchParams('a=1'),
      ]
        .map((argument) => hashOf({ codecs }, argument))
        .concat(hashOf({}), hashOf({}, 1, undefined), hashOf({}, 1, 2))
    expect(new Set(hashes()).size).toBe(hashes().length)
    expect(hashes()).toEqual(hashes())
  })

  test('ignore the order of keys, at any depth', () => {
    expect(hashOf({}, [{ a: 1n, b: new Set([{ c: 1, d: NaN }]) }])).toBe(
      hashOf({}, [{ b: new Set([{ d: NaN, c: 1 }]), a: 1n }]),
    )
  })

  test('tell apart two files that look alike', () => {
    const [one, two] = ['1', '2'].map(
      (content) => new File([content], 'a.txt', { lastModified: 0 }),
    )
    expect(hashOf({}, { one })).toBe(hashOf({}, { one }))
    expect(hashOf({}, { one })).not.toBe(hashOf({}, { one: two }))
  })

  test("use the client's codecs", () => {
    const client = createClient({ codecs })
    expect(hashOf({ client }, new Money(1))).not.toBe(hashOf({ client }, new Money(2)))
  })

  test('differ by backend and by headers, whose text they do not hold', () => {
    const hashes = [
      {},
      { url: '/b' },
      { client: createClient({ url: '/c' }) },
      { client: createClient({ url: '/c', headers: { authorization: 'secret-1' } }) },
      { client: createClient({ url: '/c', headers: { authorization: 'secret-2' } }) },
      { scope: 'other' },
    ].map((options) => hashOf(options, 1))
    expect(new Set(hashes).size).toBe(6)
    expect(hashes.join()).not.toContain('secret')
    expect(hashOf({ client: createClient({ url: '/b/' }), timeout: 5 }, 1)).toBe(hashes[1])
  })

  test("are the page's on a server, however it reaches the backend", () => {
    const inPage = hashOf({}, 1)
    const client = createClient({ url: 'http://inside.test', headers: { cookie: 'a=b' } })
    expect(hashOf({ client, scope: '' }, 1)).toBe(inPage)
    expect(
      hashOf(
        server.backend.local(() => ({})),
        1,
      ),
    ).toBe(inPage)
    configure({ url: '/elsewhere' })
    onTestFinished(() => configure({ url: server.url }))
    expect(hashOf({}, 1)).toBe(inPage)
  })

  test('differ for endpoints by method, path and base URL', () => {
    const base = { method: 'GET', path: '/a', baseUrl: '/x' } as const
    const routes = [
      base,
      { ...base, method: 'PUT' },
      { ...base, path: '/b' },
      { ...base, baseUrl: '/y' },
    ]
    expect(new Set(routes.map((route: any) => hashKey(queryKey(endpoint(route))))).size).toBe(4)
  })

  test('a cyclic argument is refused', () => {
    const loop: any = {}
    expect(() => hashOf({}, Object.assign(loop, { loop }))).toThrow('cyclic')
  })
})

describe('invalidation', () => {
  function fill() {
    const client = new QueryClient()
    distinctValues().forEach((value, at) =>
      client.setQueryData(queryOptions(api.find, value).queryKey, at),
    )
    client.setQueryData(queryOptions(api.names, 1).queryKey, 'other function')
    const stale = () =>
      client
        .getQueryCache()
        .findAll({ stale: true })
        .map((query) => query.state.data)
    return { client, stale }
  }

  test('by arguments matches those and no others', async () => {
    for (const [at, value] of distinctValues().entries()) {
      const { client, stale } = fill()
      await client.invalidateQueries({ queryKey: queryKey(api.find, [value]) })
      expect(stale()).toEqual([at])
    }
  })

  test('by function matches all of its results', async () => {
    const { client, stale } = fill()
    await invalidate(client, api.find)
    expect(stale()).toEqual([...distinctValues().keys()])
  })

  test('a last `undefined` may be left out', async () => {
    const { client, stale } = fill()
    await invalidate(client, api.find, [])
    expect(stale()).toEqual([distinctValues().indexOf(undefined)])
  })

  test('a fetch under way ends with the newer result', async () => {
    const client = new QueryClient()
    const fetched = client.fetchQuery(queryOptions(api.names, 'a'))
    const slow = await next()
    await Promise.all([invalidate(client, api.names), answer(['new'])])
    slow.answer(['old'])
    expect(await fetched).toEqual(['new'])
  })
})

test('cancelling a query cancels its call', async () => {
  const client = new QueryClient()
  void client.prefetchQuery(queryOptions(api.names, 'a'))
  const { signal } = await next()
  await client.cancelQueries({ queryKey: queryKey(api.names) })
  await expect.poll(() => signal.aborted).toBe(true)
})

test.each([
  ['count', 503, 2, 3],
  ['count', 503, false, 1],
  ['count', 503, (failures) => failures < 1, 2],
  ['count', 429, 2, 1],
  ['count', 404, 2, 1],
  ['count', 500, 2, 1],
  ['names', 503, 2, 1],
])('%s failing with %i under retry: %s is sent %i times', async (name, status, retry, times) => {
  const client = new QueryClient({ defaultOptions: { queries: { retry, retryDelay: 0 } } })
  const fetched = client.prefetchQuery(queryOptions(api[name], ...(name === 'names' ? ['a'] : [])))
  for (let left = times; left > 0; left--) (await next()).fail(new ShrError('NO', 'No', { status }))
  await fetched
  expect(asked).toHaveLength(times)
})

test('mutationOptions takes the list of arguments, invalidates, and is never retried', async () => {
  const client = new QueryClient({ defaultOptions: { mutations: { retry: 3, retryDelay: 0 } } })
  const { queryKey } = queryOptions(api.names, 'a')
  client.setQueryData(queryKey, [])
  const add = new MutationObserver(client, mutationOptions(api.add, { invalidates: [api.names] }))
  expect((await Promise.all([add.mutate(['a', 'x']), answer(1)]))[0]).toBe(1)
  expect([asked[0].args, client.getQueryState(queryKey).isInvalidated]).toEqual([['a', 'x'], true])

  const failed = new MutationObserver(client, mutationOptions(api.count)).mutate()
  ;(await next()).fail(new ShrError('BUSY', 'Busy', { status: 503 }))
  await expect(failed).rejects.toMatchObject({ code: 'BUSY' })
  expect(asked).toHaveLength(2)
})

describe('extra arguments are ignored', () => {
  const cyclic: any = {}
  cyclic.self = cyclic

  test("when a function is TanStack's queryFn", async () => {
    const fetched = new QueryClient().fetchQuery({ queryKey: ['n'], queryFn: api.count })
    await answer(3)
    expect(await fetched).toBe(3)
  })

  test("when $(fn) is TanStack's mutationFn", async () => {
    const mutationFn = $(api.names)
    const written = new MutationObserver(new QueryClient(), { mutationFn }).mutate('a')
    await answer(['x'])
    expect([await written, asked[0].args]).toEqual([['x'], ['a']])
  })

  test('by a call, a stream, a live query, a channel and a key', async () => {
    const stream = $(api.ticks)(1, cyclic)
    const live = $.live(api.liveNames)('a', cyclic)
    const channel = $.connect(api.chat)('a', cyclic)
    void Promise.allSettled([$(api.names)('a', cyclic), stream.next(), live.next()])
    const calls = [await next(), await next(), await next(), await next()]
    expect(calls.map(({ name }) => name).sort()).toEqual([
      'api/chat',
      'api/liveNames',
      'api/names',
      'api/ticks',
    ])
    expect(queryKey(api.names, ['a', cyclic])).toEqual(queryKey(api.names, ['a']))
    channel.close()
    await Promise.all([stream.return(), live.return()])
  })
})

describe('structural sharing', () => {
  test('never takes one value for another', () => {
    for (const [at, previous] of distinctValues().entries()) {
      for (const [other, value] of distinctValues().entries()) {
        const held = { value: previous }
        const shared: any = shareStructure(held, { value })
        expect([shared === held, shared.value]).toEqual([at === other, value])
      }
    }
  })

  test('keeps the rows that did not change, and a new order of keys', () => {
    const rows = () => [{ at: new Date(1) }, { a: 1, b: 2 }]
    const previous = rows()
    const shared = shareStructure(previous, [rows()[0], { b: 2, a: 1 }])
    expect(shared[0]).toBe(previous[0])
    expect(Object.keys(shared[1])).toEqual(['b', 'a'])
  })

  test('always equals the new value', () => {
    const rich = { withBigInt: true, withDate: true, withMap: true, withSet: true, maxDepth: 2 }
    const value = fc.anything({ ...rich, key: fc.constantFrom('a', 'b') })
    const holds = (previous, next) => void expect(shareStructure(previous, next)).toEqual(next)
    fc.assert(fc.property(value, value, holds), { seed: 7, numRuns: 500 })
  })
})

describe('hydration', () => {
  const createClient = () => new QueryClient({ defaultOptions: hydration({ codecs }) })

  test('keeps rich values through JSON, also when the state is used twice', () => {
    const from = createClient()
    from.setQueryData(['rich'], distinctValues())
    from.setQueryData(['money'], new Money(5))
    const state = JSON.parse(JSON.stringify(dehydrate(from)))
    for (const to of [createClient(), createClient()]) {
      hydrate(to, state)
      expect(to.getQueryData(['rich'])).toEqual(distinctValues())
      expect(Money.codec.encode(to.getQueryData(['money']))).toBe(5)
    }
  })

  test('leaves out a file, or says why it cannot be included', () => {
    const from = createClient()
    from.setQueryData(['file'], new Blob(['a']))
    expect(dehydrate(from).queries).toEqual([])
    expect(() => dehydrate(from, { shouldDehydrateQuery: () => true })).toThrow('holds a file')
  })
})

// One suite for every store.
import { randomUUID } from 'node:crypto'
import { getEventListeners } from 'node:events'
import { redisStore, type RedisStoreOptions } from 'shrpc/redis'
import { rateLimit, type Store } from 'shrpc/server'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { compile } from '../../support/compile.js'
import { liveFixture, memoryBoard, serveBoard } from '../../support/live-fixture.js'

let built, fns
beforeAll(async () => {
  built = await compile(liveFixture)
  fns = await built.stubs('src/board.shr.ts')
})
afterAll(() => built.project.remove())

/** Opens two stores on a prefix of their own, until the test ends. */
export function openRedisPair(options: RedisStoreOptions): [Store, Store] {
  const all = { prefix: `${randomUUID()}:`, timeout: 60_000, ...options }
  const pair = [redisStore(all), redisStore(all)] as const
  onTestFinished(async () => void (await Promise.all(pair.map((store) => store.close()))))
  return [...pair]
}

export function follow({ events }: Store, topic: string, after: string) {
  const controller = new AbortController()
  const iterator = events.follow(topic, after, controller.signal)[Symbol.asyncIterator]()
  onTestFinished(() => controller.abort())
  async function take(count: number) {
    const payloads: string[] = []
    while (payloads.length < count) payloads.push((await iterator.next()).value.payload)
    return payloads
  }
  return { controller, iterator, take }
}

export const numbers = (length: number) => Array.from({ length }, (_, index) => `${index}`)
export const appendAll = ({ events }: Store, topic: string, payloads: string[]) =>
  Promise.all(payloads.map((payload) => events.append(topic, payload)))
export const lost = { code: 'EVENTS_LOST', status: 410 }

/** Declares the tests. `open` returns the same store as two backends would hold it. */
export function testStore(open: (options?) => [Store, Store]) {
  test('keeps a separate counter for each key, and loses no concurrent count', async () => {
    const pair = open()
    const all = await Promise.all(
      numbers(20).map((number) => pair[+number % 2]!.count('a', 600_000)),
    )
    expect(new Set(all.map((counter) => `${counter.count - 1}`))).toEqual(new Set(numbers(20)))
    expect(all.every(({ resetMs }) => resetMs > 0 && resetMs <= 600_000)).toBe(true)
    expect((await pair[0].count('b', 600_000)).count).toBe(1)
  })

  test('a counter is cleared after its window, even while it is being counted', async () => {
    const [store] = open()
    await store.count('a', 300)
    await expect.poll(async () => (await store.count('a', 300)).count).toBe(1)
  })

  test('one of many claims wins', async () => {
    const pair = open()
    const held = await Promise.all(
      numbers(10).map((number) => pair[+number % 2]!.claim('k', number, 600_000)),
    )
    const winner = `${held.indexOf(undefined)}`
    expect(held.filter((record) => record !== winner)).toEqual([undefined])
    expect(await pair[1].read('k')).toBe(winner)
  })

  test('a record can be replaced, and expires', async () => {
    const [a, b] = open()
    expect(await b.read('k')).toBeUndefined()
    await a.claim('k', 'first', Infinity)
    await a.write('k', 'zweite ü 😀', 600_000.5)
    expect(await b.read('k')).toBe('zweite ü 😀')
    await a.write('k', 'brief', 20)
    await expect.poll(() => b.claim('k', 'again', 600_000)).toBeUndefined()
  })

  test('a follower gets exactly the later events of its topic, past and future', async () => {
    const [a, b] = open()
    await a.events.append('t', 'before')
    const position = await b.events.position('t')
    await a.events.append('other', 'x')
    const ids = await appendAll(a, 't', numbers(600))
    const { take } = follow(b, 't', position)
    expect(await take(600)).toEqual(numbers(600))
    const pending = take(2)
    await appendAll(a, 't', ['', '\r\n\0😀'])
    expect(await pending).toEqual(['', '\r\n\0😀'])
    expect([...new Set([position, ...ids])].sort()).toEqual([position, ...ids])
    expect(ids.every((id) => /^[a-z\d-]{1,32}$/i.test(id))).toBe(true)
  })

  test('a follower resumes from the id that it was given', async () => {
    const [a, b] = open()
    const { iterator } = follow(a, 't', await a.events.position('t'))
    const ids = await appendAll(a, 't', numbers(3))
    expect((await iterator.next()).value).toEqual({ id: ids[0], payload: '0' })
    expect(await follow(b, 't', ids[0]!).take(2)).toEqual(['1', '2'])
  })

  test('eventsPerTopic: a follower that needs a dropped event gets EVENTS_LOST', async () => {
    const [a, b] = open({ eventsPerTopic: 3 })
    const ids = await appendAll(a, 't', numbers(5))
    expect(await follow(b, 't', ids[1]!).take(3)).toEqual(['2', '3', '4'])
    await expect(follow(b, 't', ids[0]!).take(1)).rejects.toMatchObject(lost)
  })

  test('a slow follower holds up nobody, and is told when it has fallen too far behind', async () => {
    const [a, b] = open({ eventsPerTopic: 3 })
    const position = await a.events.position('t')
    const [slow, quick] = [follow(b, 't', position), follow(b, 't', position)]
    for (const payload of numbers(10)) {
      await a.events.append('t', payload)
      expect(await quick.take(1)).toEqual([payload])
      if (payload === '0') await slow.take(1)
    }
    await expect(slow.take(1)).rejects.toMatchObject(lost)
  })

  test('an id from another log gets EVENTS_LOST', async () => {
    const [[store], [other]] = [open(), open()]
    await store.events.append('t', 'x')
    const foreign = await other.events.append('t', 'x')
    for (const id of [foreign, '', '0', '-', '99999999999999-99999999']) {
      await expect(follow(store, 't', id).take(1)).rejects.toMatchObject(lost)
    }
  })

  test('the signal ends a waiting follower, and no listener is left', async () => {
    const [store] = open()
    const { iterator, controller } = follow(store, 't', await store.events.position('t'))
    const pending = iterator.next()
    controller.abort()
    expect((await pending).done).toBe(true)
    expect(getEventListeners(controller.signal, 'abort')).toEqual([])
  })

  test('an option that is misspelt or not a positive number is refused', () => {
    expect(() => open({ eventPerTopic: 1 })).toThrow('eventPerTopic is not one of')
    expect(() => open({ eventsPerTopic: NaN })).toThrow('must be a number above 0')
  })

  describe('with two backends', () => {
    async function two(options = () => ({})) {
      const board = memoryBoard()
      const start = (store) => serveBoard(built.functions, { store, ...options() }, board)
      const [a, b] = await Promise.all(open().map(start))
      return { a: a!, b: b!, board }
    }

    test('a rate limit counts calls to both', async () => {
      const { a, b } = await two(() => ({ middleware: [rateLimit({ limit: 3, window: 600_000 })] }))
      const statuses: number[] = []
      for (const backend of [a, b, a, b, a])
        statuses.push((await backend.post('/board/ping', [])).status)
      expect(statuses).toEqual([200, 200, 200, 429, 429])
    })

    test('identical rate limiters keep separate counters on both, even when wrapped', async () => {
      const wrapped = () => {
        const limiter = rateLimit({ limit: 2, window: 600_000 })
        return (call, next) => limiter(call, next)
      }
      const { a, b } = await two(() => ({ middleware: [wrapped(), wrapped()] }))
      const statuses: number[] = []
      for (const { post } of [a, b, a]) statuses.push((await post('/board/ping', [])).status)
      expect(statuses).toEqual([200, 200, 429])
    })

    test('an idempotent call runs once', async () => {
      const { a, b, board } = await two()
      const options = { headers: { 'idempotency-key': 'k' } }
      const results = await Promise.all(
        [a, b, a, b].map((backend) => backend.$(fns.addOnce, options)('n')),
      )
      expect(results).toEqual(Array(4).fill({ at: results[0].at, value: 1 }))
      expect(results[1].at).toBeInstanceOf(Date)
      expect(board.read('n')).toBe(1)
      await expect(b.$(fns.addOnce, options)('m')).rejects.toMatchObject({ code: 'KEY_REUSED' })
    })

    test('a stream on one gets the rich values that are published on the other', async () => {
      const { a, b } = await two()
      const value = { at: new Date(5), big: 2n ** 70n, tags: new Set(['x']), text: '2020-01-01' }
      const feed = a.$(fns.feed)('t')
      const first = feed.next()
      await a.subscribed()
      await b.$(fns.publish)('t', value, null)
      expect([(await first).value, (await feed.next()).value]).toEqual([value, null])
      await feed.return()
    })

    test('a live query needs no sticky session', async () => {
      const { a, b } = await two()
      let turn = 0
      const inTurn = (url, init) => fetch(url.replace(a.url, [a, b, b][turn++ % 3]!.url), init)
      const query = a.$.live(fns.count, { fetch: inTurn })('n')
      for (const wanted of [0, 1, 2, 3]) {
        expect((await query.next()).value).toBe(wanted)
        await [a, b][wanted % 2]!.$(fns.add)('n')
      }
    })
  })
}

import { createMemoryStore } from 'shrpc/server'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { startRedis } from '../../support/redis.js'
import { appendAll, follow, lost, openRedisPair, testStore } from './store-suite.js'

describe('memory', () => {
  testStore((options) => {
    const store = createMemoryStore(options)
    return [store, store]
  })
})

describe('redis', () => {
  let redis
  beforeAll(async () => void (redis = await startRedis()))
  afterAll(() => redis.close())
  testStore((options) => openRedisPair({ url: redis.url, ...options }))
})

describe('the bounds of the memory store', () => {
  test('over eventBytes, the least active topic is evicted first', async () => {
    const store = createMemoryStore({ eventBytes: 25_000 })
    const start = await store.events.position('a')
    for (const topic of ['a', 'b', 'c']) await store.events.append(topic, topic.repeat(10_000))
    await expect(follow(store, 'a', start).take(1)).rejects.toMatchObject(lost)
    expect(await follow(store, 'b', start).take(1)).toEqual(['b'.repeat(10_000)])
  })

  test('topics: an evicted topic reports EVENTS_LOST, and a followed or new one does not', async () => {
    const store = createMemoryStore({ topics: 2 })
    const start = await store.events.position('a')
    const followed = follow(store, 'followed', start)
    const first = followed.take(1)
    await appendAll(store, 'followed', ['1', '2'])
    for (const topic of ['a', 'b', 'c']) await store.events.append(topic, topic)
    expect(await follow(store, 'b', start).take(1)).toEqual(['b'])
    await expect(follow(store, 'a', start).take(1)).rejects.toMatchObject(lost)
    expect([await first, await followed.take(1)]).toEqual([['1'], ['2']])
    await store.events.append('new', 'x')
    expect(await follow(store, 'new', start).take(1)).toEqual(['x'])
  })

  test('recordBytes: a young record is not dropped for a new one', async () => {
    const store = createMemoryStore({ recordBytes: 1000 })
    await store.claim('a', 'x'.repeat(500), 600_000)
    await expect(store.claim('b', 'x'.repeat(500), 600_000)).rejects.toMatchObject({ status: 503 })
    expect(await store.read('a')).toHaveLength(500)
  })

  test('over the limit on counters, the oldest is evicted', async () => {
    const store = createMemoryStore({ counters: 2 })
    const counts: number[] = []
    for (const key of 'abacba') counts.push((await store.count(key, 600_000)).count)
    expect(counts).toEqual([1, 1, 2, 1, 2, 1])
  })
})

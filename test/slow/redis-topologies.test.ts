// The store's suite and the fault test on Redis Cluster, over TLS, and through Sentinel.
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { patiently } from '../server/store/cluster.js'
import { runFaultTest } from '../server/store/fault-test.js'
import { follow, numbers, openRedisPair, testStore } from '../server/store/store-suite.js'
import {
  startRedisCluster,
  startSentinel,
  startTlsServer,
  type Topology,
} from '../support/redis-topologies.js'
import { recordingLogger } from '../support/serve.js'

/** Runs Redis for the enclosing `describe`. */
function useRedis(start: () => Promise<Topology>) {
  const redis = {} as Topology
  beforeAll(async () => void Object.assign(redis, await start()), 120_000)
  afterAll(() => redis.close())
  return { redis, open: (options = {}) => openRedisPair({ ...redis.storeOptions(), ...options }) }
}

describe('TLS', () => testStore(useRedis(startTlsServer).open))

describe('Sentinel', () => testStore(useRedis(startSentinel).open))

describe('Cluster', () => {
  const { redis, open } = useRedis(startRedisCluster)
  testStore(open)

  test('topics and counters spread, and records stay together', async () => {
    const [store] = open({ prefix: 'spread:' })
    for (const number of numbers(20)) {
      await store.events.append(number, '')
      await store.count(`rate:${number}`, 60_000)
      await store.write(`idempotency:${number}`, '{}', 60_000)
    }
    async function countPrimariesWith(pattern: string) {
      const found = await Promise.all(
        redis.nodes.slice(0, 3).map((node) => node.command('keys', pattern)),
      )
      return found.filter((keys) => keys.length > 0).length
    }
    const patterns = ['spread:events:*', 'spread:rate:*', 'spread:{spread:records}:idempotency:*']
    expect(await Promise.all(patterns.map(countPrimariesWith))).toEqual([3, 3, 1])
  })

  test.each(['SIGKILL', 'SIGSTOP'] as const)(
    'when a primary gets %s, a follower goes on where it was, on the replica',
    async (signal) => {
      const [writer, reader] = open({ prefix: signal, timeout: 1000, logger: recordingLogger() })
      const position = await vi.waitFor(() => writer.events.position('t'), patiently)
      const { take } = follow(reader, 't', position)
      await writer.events.append('t', 'before')
      expect(await take(1)).toEqual(['before'])
      const next = take(1)
      async function meanwhile() {
        await vi.waitFor(() => writer.events.position('t'), patiently)
        await writer.events.append('t', 'after')
        expect(await next).toEqual(['after'])
      }
      await redis.failOver!(`${signal}events:t`, { signal, meanwhile })
    },
  )
})

test.each(
  Object.entries({ Cluster: startRedisCluster, TLS: startTlsServer, Sentinel: startSentinel }),
)('the fault test, on %s', (_, start) => runFaultTest(1, 1, start))

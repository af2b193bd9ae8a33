import type { ClusterNode, ClusterOptions, RedisOptions } from 'ioredis'
import { readNumericOptions } from '../../protocol/numeric-options.js'
import { isWorkerd } from '../../protocol/runtime.js'
import type { Store } from '../../server/index.js'
import { createClusterClient, createNodeClient, createSingleClient } from './clients.js'
import { Connection } from './connection.js'
import { TopicNotifier } from './topic-notifier.js'
import { createRedisLog } from './event-log.js'
import { createLease } from './lease.js'
import { createRecovery } from './recovery.js'
import { requireExpiry } from './stream-scripts.js'

export interface RedisStoreOptions {
  /** Such as `redis://127.0.0.1:6379`, or `rediss://…` for TLS. Set this, `connection`, or both. */
  url?: string
  /** Options for ioredis, such as `tls` or `sentinels`. Default: none. */
  connection?: RedisOptions
  /**
   * `true` if `url` is a node of a Redis Cluster. Or options for ioredis's `Cluster`, such as `natMap`,
   * with further `nodes` to find the cluster by. Default: false.
   */
  cluster?: boolean | (ClusterOptions & { nodes?: ClusterNode[] })
  /** Starts every key. Backends with the same prefix act as one. Default: `shrpc:`. */
  prefix?: string
  /** The latest events that each topic keeps. Default: 10,000. */
  eventsPerTopic?: number
  /** Milliseconds for which a topic is kept after its last event or subscriber. Default: 1 hour. */
  keep?: number
  /** Milliseconds that Redis has to answer, before a call fails with 503. Default: 2,000. */
  timeout?: number
  /** Told when Redis cannot be reached. Default: `console`. */
  logger?: Pick<Console, 'error'>
}

export interface RedisStore extends Store {
  /** Closes the store's connections. Call it after `backend.close()`. */
  close(): Promise<void>
}

const defaults = { eventsPerTopic: 10_000, keep: 3_600_000, timeout: 2000 }

/** Redis takes neither a fraction nor `Infinity`. */
const toRedisInteger = (amount: number) => Math.min(Math.ceil(amount), 2 ** 46)

const countScript = `${requireExpiry}
local count = redis.call('HINCRBY', KEYS[1], 'count', 1)
if count == 1 then
  redis.call('HSET', KEYS[1], 'v', '1')
  redis.call('PEXPIRE', KEYS[1], ARGV[1])
end
return { count, redis.call('PTTL', KEYS[1]) }`

const claimScript = `
local held = redis.call('GET', KEYS[1])
if not held then redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2]) end
return held`

/**
 * Creates a store that any number of backends share, for events, live queries, idempotency records
 * and rate limits. It needs `ioredis`, and Redis 6.2 or later: one server, Sentinel or a cluster.
 *
 * @example
 * ```ts
 * import { redisStore } from 'shrpc/redis'
 * import { createBackend, type Functions } from 'shrpc/server'
 *
 * declare const functions: Functions
 *
 * const store = redisStore('redis://127.0.0.1:6379')
 * const backend = createBackend({ functions, store })
 *
 * // When the process shuts down:
 * await backend.close()
 * await store.close()
 * ```
 */
export function redisStore(options: string | RedisStoreOptions): RedisStore {
  if (isWorkerd) {
    throw new TypeError(
      'redisStore cannot run on workerd, where requests cannot share a connection',
    )
  }
  const given: RedisStoreOptions = typeof options === 'string' ? { url: options } : { ...options }
  const { url, connection, cluster, prefix = 'shrpc:', logger = console, ...numbers } = given
  // ioredis would fall back on localhost, and hide an environment variable that is not set.
  if (url === undefined ? !connection && !cluster : !/^(rediss?:\/\/|\/)./.test(url)) {
    throw new TypeError('redisStore needs a URL such as redis://127.0.0.1:6379, or `connection`')
  }
  const { eventsPerTopic, keep, timeout } = readNumericOptions(
    'redisStore: options',
    defaults,
    numbers,
  )
  const settings = {
    url,
    connection,
    cluster: cluster === true ? {} : cluster || undefined,
    logger,
    timeout: Math.min(toRedisInteger(timeout), 2 ** 31 - 1),
  }
  const clusterClient = settings.cluster && createClusterClient(settings)
  const commands = new Connection(settings, clusterClient ?? createSingleClient(settings))
  const notifier = new TopicNotifier(settings, () =>
    clusterClient ? createNodeClient(settings, clusterClient) : createSingleClient(settings),
  )
  // In a cluster, a hash tag keeps the records on the node of the key that detects their loss.
  const recordPrefix = clusterClient ? `${prefix}{${prefix}records}:` : prefix
  const sizes = { eventsPerTopic: toRedisInteger(eventsPerTopic), keep: toRedisInteger(keep) }
  const log = createRedisLog(commands, notifier, { prefix, ...sizes })
  const count = commands.script<[number, number]>('shrpcCount', countScript)
  const claim = commands.script<string | null>('shrpcClaim', claimScript)
  const { recovery, close: closeRecovery } = createRecovery(commands, `${recordPrefix}backends`)
  const { lease, close: closeLease } = createLease(commands, `${recordPrefix}leases`)

  return {
    async count(key, windowMs) {
      const [counted, resetMs] = await count(prefix + key, toRedisInteger(windowMs))
      return { count: Number(counted), resetMs: Number(resetMs) }
    },
    claim: async (key, record, ttlMs) =>
      (await claim(recordPrefix + key, record, toRedisInteger(ttlMs))) ?? undefined,
    read: async (key) =>
      (await commands.run((redis) => redis.get(recordPrefix + key))) ?? undefined,
    async write(key, record, ttlMs) {
      await commands.run((redis) =>
        redis.set(recordPrefix + key, record, 'PX', toRedisInteger(ttlMs)),
      )
    },
    events: log.events,
    recovery,
    lease,
    async close() {
      log.close()
      notifier.close()
      await Promise.all([closeRecovery(), closeLease()])
      await commands.close()
    },
  }
}

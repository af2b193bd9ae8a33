import { readNumericOptions } from '../../protocol/numeric-options.js'
import { createMemoryLog, type MemoryLogOptions } from './memory-event-log.js'
import { unavailable } from '../errors.js'
import type { Store } from './store.js'

export interface MemoryStoreOptions extends MemoryLogOptions {
  /** Roughly the bytes that idempotency records may take. Default: 64 MiB. */
  recordBytes?: number
  /** Rate counters. The oldest makes room for a new one. Default: 100,000. */
  counters?: number
}

const defaults: Required<MemoryStoreOptions> = {
  recordBytes: 64 * 1024 * 1024,
  counters: 100_000,
  eventsPerTopic: 10_000,
  eventBytes: 64 * 1024 * 1024,
  topics: 10_000,
}

/** A younger record is never dropped to make room, because a retry may still be on its way. */
const protectedMs = 10 * 60_000

const weigh = (key: string, record: string) => 200 + key.length + record.length

/** The store of a single backend. It forgets everything when the process ends. */
export function createMemoryStore(options: MemoryStoreOptions = {}): Store {
  const sizes = readNumericOptions('createMemoryStore: options', defaults, options)
  const { recordBytes, counters: mostCounters } = sizes
  // Both maps are oldest first.
  const counters = new Map<string, { count: number; ends: number }>()
  const records = new Map<string, { record: string; made: number; ends: number }>()
  let bytes = 0

  function drop(key: string) {
    const held = records.get(key)
    if (held) bytes -= weigh(key, held.record)
    records.delete(key)
  }

  function read(key: string) {
    const held = records.get(key)
    return held && held.ends > Date.now() ? held.record : undefined
  }

  function put(key: string, record: string, ttlMs: number) {
    const now = Date.now()
    const needed = weigh(key, record)
    for (const [oldest, { made, ends }] of records) {
      const isInTheWay = bytes + needed > recordBytes && made + protectedMs <= now
      if (ends > now && !isInTheWay) break
      drop(oldest)
    }
    if (bytes + needed > recordBytes) throw unavailable('The store of idempotency records is full')
    drop(key)
    records.set(key, { record, made: now, ends: now + ttlMs })
    bytes += needed
  }

  return {
    async count(key, windowMs) {
      const now = Date.now()
      let counter = counters.get(key)
      if (!counter || counter.ends <= now) {
        counters.delete(key)
        for (const [oldest, { ends }] of counters) {
          if (ends > now && counters.size < mostCounters) break
          counters.delete(oldest)
        }
        counters.set(key, (counter = { count: 0, ends: now + windowMs }))
      }
      return { count: ++counter.count, resetMs: counter.ends - now }
    },
    async claim(key, record, ttlMs) {
      const held = read(key)
      if (held === undefined) put(key, record, ttlMs)
      return held
    },
    read: async (key) => read(key),
    write: async (key, record, ttlMs) => put(key, record, ttlMs),
    events: createMemoryLog(sizes),
  }
}

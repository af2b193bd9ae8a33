import { readNumericOptions } from '../../protocol/numeric-options.js'
import { markNotStored } from '../../protocol/store-errors.js'
import { createMemoryLog, type MemoryLogOptions } from './memory-event-log.js'
import { unavailable } from '../errors.js'
import type { Store } from './store.js'

export interface MemoryStoreOptions extends MemoryLogOptions {
  /** Roughly the bytes that idempotency records may take. Default: 64 MiB. */
  recordBytes?: number
  /** Rate counters. The oldest is evicted for a new one. Default: 100,000. */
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

const recordSize = (key: string, record: string) => 200 + key.length + record.length

/**
 * Creates the default store, which serves one process and forgets everything when that ends. Call it
 * yourself to change its size limits.
 *
 * @example
 * ```ts
 * import { createBackend, createMemoryStore, type Functions } from 'shrpc/server'
 *
 * declare const functions: Functions
 *
 * const store = createMemoryStore({ eventsPerTopic: 1000 })
 * export const backend = createBackend({ functions, store })
 * ```
 */
export function createMemoryStore(options: MemoryStoreOptions = {}): Store {
  const sizes = readNumericOptions('createMemoryStore: options', defaults, options)
  const { recordBytes, counters: maxCounters } = sizes
  // Both maps are oldest first.
  const counters = new Map<string, { count: number; expiresAt: number }>()
  const records = new Map<string, { record: string; storedAt: number; expiresAt: number }>()
  let bytes = 0

  function drop(key: string) {
    const held = records.get(key)
    if (held) bytes -= recordSize(key, held.record)
    records.delete(key)
  }

  function read(key: string) {
    const held = records.get(key)
    return held && held.expiresAt > Date.now() ? held.record : undefined
  }

  function put(key: string, record: string, ttlMs: number) {
    const now = Date.now()
    const needed = recordSize(key, record)
    for (const [oldest, { storedAt, expiresAt }] of records) {
      const isEvictable = bytes + needed > recordBytes && storedAt + protectedMs <= now
      if (expiresAt > now && !isEvictable) break
      drop(oldest)
    }
    if (bytes + needed > recordBytes) {
      throw markNotStored(unavailable('The store of idempotency records is full'))
    }
    drop(key)
    records.set(key, { record, storedAt: now, expiresAt: now + ttlMs })
    bytes += needed
  }

  return {
    async count(key, windowMs) {
      const now = Date.now()
      let counter = counters.get(key)
      if (!counter || counter.expiresAt <= now) {
        counters.delete(key)
        for (const [oldest, { expiresAt }] of counters) {
          if (expiresAt > now && counters.size < maxCounters) break
          counters.delete(oldest)
        }
        counter = { count: 0, expiresAt: now + windowMs }
        counters.set(key, counter)
      }
      return { count: ++counter.count, resetMs: counter.expiresAt - now }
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

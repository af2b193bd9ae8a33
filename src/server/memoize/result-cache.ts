import type { RunOutcome } from './isolated-run.js'

/** Roughly the memory that one backend's results may take. */
const maxBytes = 64 * 2 ** 20

/** A larger result would push out too many others, and is not kept. */
const maxEntryBytes = maxBytes / 2

interface Entry {
  readonly outcome: RunOutcome
  readonly keyHashes: string[]
  readonly bytes: number
}

/** Allows two bytes for each character, and the overhead of the objects and of the index. */
function estimateBytes({ result, keys, tokens }: RunOutcome): number {
  const { json = '', revive = '' } = result!.encoded
  const keyBytes = keys.reduce((sum, key) => sum + 350 + 2 * key.length, 0)
  return 800 + 2 * (json.length + revive.length) + keyBytes + 16 * tokens.length
}

/** A least-recently-used cache of results, which can also evict them by the keys that they read. */
export class ResultCache {
  /** By cache key, with the least recently used first. */
  private readonly entries = new Map<string, Entry>()
  private readonly cacheKeysByKeyHash = new Map<string, Set<string>>()
  private bytes = 0

  get(cacheKey: string): RunOutcome | undefined {
    const entry = this.entries.get(cacheKey)
    if (!entry) return undefined
    this.entries.delete(cacheKey)
    this.entries.set(cacheKey, entry)
    return entry.outcome
  }

  set(cacheKey: string, outcome: RunOutcome, keyHashes: string[]): void {
    this.evict(cacheKey)
    const bytes = estimateBytes(outcome)
    if (bytes > maxEntryBytes) return
    this.entries.set(cacheKey, { outcome, keyHashes, bytes })
    this.bytes += bytes
    for (const hash of keyHashes) {
      const cacheKeys = this.cacheKeysByKeyHash.get(hash) ?? new Set()
      this.cacheKeysByKeyHash.set(hash, cacheKeys.add(cacheKey))
    }
    if (this.bytes <= maxBytes) return
    // Frees a tenth at once, because finding a Map's first entry gets slow after many deletions.
    for (const oldest of this.entries.keys()) {
      if (this.bytes <= maxBytes * 0.9) break
      this.evict(oldest)
    }
  }

  evictByKey(keyHash: string): void {
    for (const cacheKey of this.cacheKeysByKeyHash.get(keyHash) ?? []) this.evict(cacheKey)
  }

  clear(): void {
    this.entries.clear()
    this.cacheKeysByKeyHash.clear()
    this.bytes = 0
  }

  private evict(cacheKey: string): void {
    const entry = this.entries.get(cacheKey)
    if (!entry) return
    this.entries.delete(cacheKey)
    this.bytes -= entry.bytes
    for (const hash of entry.keyHashes) {
      const cacheKeys = this.cacheKeysByKeyHash.get(hash)
      cacheKeys?.delete(cacheKey)
      if (cacheKeys?.size === 0) this.cacheKeysByKeyHash.delete(hash)
    }
  }
}

import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { BackgroundFlush, type Backlog } from '../store/background-flush.js'
import type { Store } from '../store/store.js'

const maxBytes = 32 * 1024 * 1024

const writesPerFlush = 100

interface Entry {
  text: string
  expiresAt: number
}

const entrySize = (key: string, { text }: Entry) => 200 + key.length + Buffer.byteLength(text)

/**
 * The store's idempotency records, behind a copy of those that this backend wrote. The copy answers
 * duplicates while the store is down, is written again until the store has it, and is written back
 * if the store loses its data.
 */
export class LocalRecords implements Backlog {
  /** Oldest first. */
  private readonly entries = new Map<string, Entry>()
  /** The keys of the entries that the store may lack. */
  private readonly unsaved = new Set<string>()
  private readonly store: Store
  private readonly background: BackgroundFlush
  private bytes = 0
  private hasLoggedOverflow = false

  constructor(private readonly backend: BackendState) {
    this.store = backend.settings.store
    this.background = new BackgroundFlush(backend, 'idempotency records', this)
    this.store.recovery?.onDataLoss(() => this.restore())
  }

  get isEmpty(): boolean {
    return this.unsaved.size === 0
  }

  readLocal(key: string): string | undefined {
    const entry = this.entries.get(key)
    return entry && entry.expiresAt > Date.now() ? entry.text : undefined
  }

  async read(key: string): Promise<string | undefined> {
    return this.readLocal(key) ?? this.store.read(key)
  }

  /** Copies a record that the store has already. */
  remember(key: string, text: string): void {
    this.put(key, text)
    this.evict()
  }

  /** Resolves after the first attempt. If that fails, the record is saved later. Never rejects. */
  async save(key: string, text: string): Promise<void> {
    const entry = this.put(key, text)
    this.unsaved.add(key)
    const written = this.write(key, entry)
    this.evict()
    await written.catch(() => void this.background.start())
  }

  async flush(): Promise<void> {
    const keys: string[] = []
    for (const key of this.unsaved) {
      keys.push(key)
      if (keys.length === writesPerFlush) break
    }
    const writes = keys.map((key) => {
      // Moves the key to the back of the queue, so that a record which always fails blocks no other.
      this.unsaved.delete(key)
      this.unsaved.add(key)
      return this.write(key, this.entries.get(key)!)
    })
    await Promise.allSettled(writes)
    await Promise.all(writes)
  }

  private async write(key: string, entry: Entry): Promise<void> {
    const { keep } = this.backend.settings.idempotency
    const ttlMs = Math.min(keep, entry.expiresAt - Date.now())
    if (ttlMs > 0) await this.store.write(key, entry.text, ttlMs)
    if (this.entries.get(key) === entry) this.unsaved.delete(key)
  }

  private restore(): Promise<void> {
    for (const [key, entry] of this.entries) {
      // A new object, so that a write from before the loss cannot mark it as saved.
      this.entries.set(key, { ...entry })
      this.unsaved.add(key)
    }
    return this.background.start()
  }

  private put(key: string, text: string): Entry {
    this.drop(key)
    const entry = { text, expiresAt: Date.now() + this.backend.settings.idempotency.keep }
    this.entries.set(key, entry)
    this.bytes += entrySize(key, entry)
    return entry
  }

  private drop(key: string): void {
    const entry = this.entries.get(key)
    if (entry) this.bytes -= entrySize(key, entry)
    this.entries.delete(key)
    this.unsaved.delete(key)
  }

  /** Drops the expired entries. Then makes room, with the saved ones before the unsaved. */
  private evict(): void {
    const now = Date.now()
    for (const [key, { expiresAt }] of this.entries) {
      const isExpired = expiresAt <= now
      if (!isExpired && this.bytes <= maxBytes) return
      if (isExpired || !this.unsaved.has(key)) this.drop(key)
    }
    for (const key of this.unsaved) {
      if (this.bytes <= maxBytes) return
      this.drop(key)
      if (this.hasLoggedOverflow) continue
      this.hasLoggedOverflow = true
      this.backend.settings.logger.error(
        '[shrpc] Over 32 MiB of idempotency records await the store. The oldest are dropped.',
      )
    }
  }
}

export const localRecords = new FeatureState(
  'idempotency-records',
  (backend: BackendState) => new LocalRecords(backend),
)

/** Starts watching the store at start-up, so that a loss before the first call is noticed too. */
export function startIdempotency(backend: BackendState): void {
  const isUsed = [...backend.router.all()].some(({ entry }) => entry.idempotent)
  if (isUsed) localRecords.of(backend)
}

import { setTimeout as pause } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import { currentCall } from '../call/current-call.js'
import type { Ticket } from './ticket.js'
import type { BackendState } from '../state.js'

/** All invalidations are in one topic, since a run's keys are not known before it reads. */
export const changesTopic = 'live'

/** Keys whose latest change is remembered. A ticket from before a forgotten one counts as stale. */
const mostKeys = 100_000

interface Watcher {
  ticket: Ticket
  onStale(): void
}

/** One backend's reader of the log of changes, which all of its watchers share. */
class Changes {
  /** The id of each key's latest change, oldest first. */
  private readonly changed = new Map<string, string>()
  private readonly byKey = new Map<string, Set<Watcher>>()
  private readonly closed = new AbortController()

  constructor(
    private readonly backend: BackendState,
    /** Every change after this id is in `changed`, or has yet to be read. */
    private floor: string,
  ) {
    if (backend.lifecycle.isClosing) return
    backend.lifecycle.onClose(() => this.closed.abort())
    void currentCall.run(undefined, () => this.read())
  }

  /** Calls back, at once or later, when the ticket is stale. Gives the function that stops it. */
  watch(ticket: Ticket, onStale: () => void): () => void {
    const { position, keys } = ticket
    const watcher = { ticket, onStale }
    for (const key of keys) {
      if ((this.changed.get(key) ?? this.floor) > position) onStale()
      this.byKey.set(key, (this.byKey.get(key) ?? new Set<Watcher>()).add(watcher))
    }
    return () => {
      for (const key of keys) {
        const watchers = this.byKey.get(key)
        if (watchers?.delete(watcher) && watchers.size === 0) this.byKey.delete(key)
      }
    }
  }

  private async read(): Promise<void> {
    const { store, logger } = this.backend.settings
    const { signal } = this.closed
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      try {
        if (!isFirst) this.forgetUpTo(await store.events.position(changesTopic))
        for await (const { id, payload } of store.events.follow(changesTopic, this.floor, signal)) {
          const { v, keys } = JSON.parse(payload) as { v: number; keys: string[] }
          if (v === 1) for (const key of keys) this.note(key, id)
          else this.forgetUpTo(id)
        }
        return
      } catch (error) {
        if (!(error instanceof ShrError)) logger.error('[shrpc] Live queries fell behind:', error)
        else if (error.code === 'EVENTS_LOST') continue
        await pause(500, undefined, { ref: false })
      }
    }
  }

  private note(key: string, id: string): void {
    this.changed.delete(key)
    this.changed.set(key, id)
    this.tell(key, id)
    if (this.changed.size <= mostKeys) return
    for (const [oldest, at] of this.changed) {
      if (this.changed.size <= mostKeys * 0.9) break
      this.changed.delete(oldest)
      this.floor = at
    }
  }

  /** What changed up to this id is unknown, so anything may have. */
  private forgetUpTo(id: string): void {
    this.changed.clear()
    this.floor = id
    for (const key of this.byKey.keys()) this.tell(key, id)
  }

  private tell(key: string, id: string): void {
    for (const { ticket, onStale } of this.byKey.get(key) ?? []) if (id > ticket.position) onStale()
  }
}

const readers = new WeakMap<BackendState, Changes>()

/** The backend's reader. The first use starts it, from `position`. */
export function changesOf(backend: BackendState, position: string): Changes {
  if (!readers.has(backend)) readers.set(backend, new Changes(backend, position))
  return readers.get(backend)!
}

// Each backend reads the log of invalidations once, for all of its long polls, and remembers the
// id of each key's latest change. A ticket is stale if one of its keys changed after its position.
// Where the history is unknown (lost events, forgotten keys), every older ticket counts as stale.
import { setTimeout as sleep } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import { isWorkerd } from '../../protocol/runtime.js'
import { currentCall } from '../call/current-call.js'
import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { invalidationTopic, parseInvalidation } from './invalidation-log.js'
import type { Ticket } from './ticket.js'

/** The most keys whose latest change is remembered. */
const maxKeys = 100_000

const retryDelayMs = 500

interface Listener {
  ticket: Ticket
  onStale(): void
}

class InvalidationWatcher {
  /** The id of each key's latest change, oldest first. */
  private readonly latestChanges = new Map<string, string>()
  private readonly listenersByKey = new Map<string, Set<Listener>>()
  /** Every change after this id is in `latestChanges`, or has yet to be read. */
  private knownSince = ''
  private hasStarted = false
  private readonly stopped = new AbortController()

  constructor(private readonly backend: BackendState) {}

  /** Starts reading the log after `position`. Later calls do nothing. */
  start(position: string): void {
    if (this.hasStarted) return
    this.hasStarted = true
    this.knownSince = position
    if (this.backend.lifecycle.isClosing) return
    void currentCall.run(undefined, () => this.readLog(this.stopped.signal))
  }

  readonly stop = (): void => this.stopped.abort()

  /** Calls back, at once or later, when the ticket is stale. Returns a function that stops that. */
  watch(ticket: Ticket, onStale: () => void): () => void {
    const { position, keys } = ticket
    const listener = { ticket, onStale }
    for (const key of keys) {
      const changedAt = this.latestChanges.get(key) ?? this.knownSince
      if (changedAt > position) onStale()
      const listeners = this.listenersByKey.get(key) ?? new Set()
      this.listenersByKey.set(key, listeners.add(listener))
    }
    return () => {
      for (const key of keys) {
        const listeners = this.listenersByKey.get(key)
        listeners?.delete(listener)
        if (listeners?.size === 0) this.listenersByKey.delete(key)
      }
    }
  }

  private async readLog(signal: AbortSignal): Promise<void> {
    const { store, logger } = this.backend.settings
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      try {
        if (!isFirst) this.forgetUpTo(await store.events.position(invalidationTopic))
        const events = store.events.follow(invalidationTopic, this.knownSince, signal)
        for await (const { id, payload } of events) {
          const keys = parseInvalidation(payload)
          if (keys) for (const key of keys) this.recordChange(key, id)
          else this.forgetUpTo(id)
        }
        return
      } catch (error) {
        if (!(error instanceof ShrError)) logger.error('[shrpc] Live queries fell behind:', error)
        else if (error.code === 'EVENTS_LOST') continue
        await sleep(retryDelayMs, undefined, { ref: false })
      }
    }
  }

  private recordChange(key: string, id: string): void {
    this.latestChanges.delete(key)
    this.latestChanges.set(key, id)
    this.notify(key, id)
    if (this.latestChanges.size <= maxKeys) return
    for (const [oldestKey, changedAt] of this.latestChanges) {
      if (this.latestChanges.size <= maxKeys * 0.9) break
      this.latestChanges.delete(oldestKey)
      this.knownSince = changedAt
    }
  }

  /** Treats every key as changed at this id. */
  private forgetUpTo(id: string): void {
    this.latestChanges.clear()
    this.knownSince = id
    for (const key of this.listenersByKey.keys()) this.notify(key, id)
  }

  private notify(key: string, id: string): void {
    for (const { ticket, onStale } of this.listenersByKey.get(key) ?? []) {
      if (id > ticket.position) onStale()
    }
  }
}

const sharedWatcher = new FeatureState('invalidation-watcher', (backend: BackendState) => {
  const watcher = new InvalidationWatcher(backend)
  backend.lifecycle.onClose(watcher.stop)
  return watcher
})

/** Starts reading the log before a query runs, so that its ticket is not older than the known history. */
export function prepareWatcher(backend: BackendState, position: string): void {
  if (!isWorkerd) sharedWatcher.of(backend).start(position)
}

/**
 * Calls back with the index of each ticket that is or becomes stale. Returns a function that stops
 * that. On workerd a shared reader would end with its request, so each long poll has its own.
 */
export function watchTickets(
  backend: BackendState,
  tickets: Ticket[],
  onStale: (index: number) => void,
): () => void {
  const watcher = isWorkerd ? new InvalidationWatcher(backend) : sharedWatcher.of(backend)
  const [oldestPosition] = tickets.map((ticket) => ticket.position).sort()
  watcher.start(oldestPosition!)
  const stopFunctions = tickets.map((ticket, index) => watcher.watch(ticket, () => onStale(index)))
  return () => {
    for (const stop of stopFunctions) stop()
    if (isWorkerd) watcher.stop()
  }
}

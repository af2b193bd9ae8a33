// `backend.disconnect(caller)`: ends one user's streams and channels on every backend.
//
// A disconnect is stored twice. An event tells the other backends at once. A record holds its time,
// for a backend that may have missed the event: it is read when a connection opens, which covers a
// disconnect during that connection's guards, and again after any gap in the event log.
import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import { isWorkerd } from '../../protocol/runtime.js'
import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { outsideAnyCall } from './async-context.js'
import type { CallScope } from './call-scope.js'
import { callerIdOf } from './caller-id.js'
import { missingStore } from '../workerd/missing-store.js'
import { sha256 } from '../sha256.js'

const topic = 'disconnect'
const recordTtlMs = 86_400_000
const retryDelayMs = 500

interface DisconnectRecord {
  v: 1
  /** A hash of `call.caller`. */
  caller: string
  /** When `disconnect` was called, in milliseconds since 1970. */
  at: number
  /** The id of the backend that stored it, which has already ended its own connections. */
  from: string
}

/** One backend's open streams and channels, by caller. */
class Connections {
  private readonly id = randomUUID()
  /** For each hashed caller: its calls, and when each began. */
  private readonly byCaller = new Map<string, Map<CallScope, number>>()
  private readonly closed = new AbortController()
  private isFollowing = false

  constructor(private readonly backend: BackendState) {}

  /** Stops following the store's events. */
  readonly close = (): void => this.closed.abort()

  add(call: CallScope, caller: string, startedAt: number): void {
    const calls = this.byCaller.get(caller) ?? new Map<CallScope, number>()
    this.byCaller.set(caller, calls.set(call, startedAt))
    call.onFinish(() => {
      calls.delete(call)
      if (calls.size === 0) this.byCaller.delete(caller)
    })
    outsideAnyCall(() => {
      void this.checkRecord(caller)
      if (!this.isFollowing) void this.followEvents()
    })
  }

  async disconnect(caller: string): Promise<void> {
    const { store } = this.backend.settings
    const record: DisconnectRecord = { v: 1, caller, at: Date.now(), from: this.id }
    this.end(caller, Infinity)
    await store.write(`${topic}:${caller}`, JSON.stringify(record), recordTtlMs)
    await store.events.append(topic, JSON.stringify(record))
  }

  private end(caller: string, startedBefore: number): void {
    for (const [call, startedAt] of this.byCaller.get(caller) ?? []) {
      if (startedAt >= startedBefore) continue
      call.abort(new ShrError('FORBIDDEN', 'Your access has ended', { status: 403 }))
    }
  }

  private async checkRecord(caller: string): Promise<void> {
    while (this.byCaller.has(caller)) {
      try {
        const text = await this.backend.settings.store.read(`${topic}:${caller}`)
        if (text) this.end(caller, (JSON.parse(text) as DisconnectRecord).at)
        return
      } catch {
        // The store is down, and logs that itself.
        await sleep(retryDelayMs, undefined, { ref: false })
      }
    }
  }

  private async followEvents(): Promise<void> {
    const { events } = this.backend.settings.store
    this.isFollowing = true
    while (this.byCaller.size > 0 && !this.closed.signal.aborted) {
      try {
        const position = await events.position(topic)
        for (const caller of this.byCaller.keys()) void this.checkRecord(caller)
        for await (const { payload } of events.follow(topic, position, this.closed.signal)) {
          const { caller, from } = JSON.parse(payload) as DisconnectRecord
          if (from !== this.id) this.end(caller, Infinity)
        }
      } catch {
        // Events were lost, or the store is down. The next round reads the records.
      }
      await sleep(retryDelayMs, undefined, { ref: false })
    }
    this.isFollowing = false
  }
}

const connections = new FeatureState('connections', (backend: BackendState) => {
  const shared = new Connections(backend)
  backend.lifecycle.onClose(shared.close)
  return shared
})

/** On workerd one request cannot end another, so each connection follows the store by itself. */
function ownConnections(call: CallScope): Connections {
  const own = new Connections(call.backend)
  call.onFinish(own.close)
  return own
}

/** Makes a stream or a channel that has passed its guards reachable by `backend.disconnect`. */
export function trackConnection(call: CallScope, startedAt: number): void {
  const caller = callerIdOf(call)
  if (caller === undefined || call.store === missingStore) return
  const tracker = isWorkerd ? ownConnections(call) : connections.of(call.backend)
  tracker.add(call, sha256(String(caller)), startedAt)
}

export async function disconnect(backend: BackendState, caller: string): Promise<void> {
  if (typeof caller !== 'string') {
    throw new TypeError('disconnect takes the string that middleware sets as call.caller')
  }
  await connections.of(backend).disconnect(sha256(caller))
}

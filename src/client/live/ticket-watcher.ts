// Watches the tickets of this tab's live queries on one backend: with a long poll of its own, or
// through the tab that leads. A tab whose poll fails leaves its group until the backend answers it
// again, so one tab's expired credentials or broken `fetch` never hold up the others.
import { ShrError } from '../../protocol/errors.js'
import { createReconnector } from '../connection/reconnect.js'
import { timeoutAsNetwork } from '../connection/retry-policy.js'
import type { CallOptions } from '../options.js'
import { LongPoll, prepareLongPoll, probeTicket, sendLongPoll } from './long-poll.js'
import type { LongPollOwner } from './long-poll.js'
import { isInBrowser, onSuspendChange } from './page-lifecycle.js'
import { TabGroup, type TabGroupOwner } from './tab-group.js'

interface Waiter {
  ticket: string
  /** Lower for a query that began earlier. */
  order: number
  onOutage: CallOptions['onOutage']
  settle(failure?: unknown): void
}

export const liveReconnect = { reconnect: { maxDelay: 10_000 } }

/** How long a tab with no tickets stays in its group, so that a re-run causes no election. */
const lingerMs = 5000
/** The shortest time between two checks that the leader reaches the same backend. */
const leaderCheckMs = 10_000

const watchers = new Set<TicketWatcher>()

class TicketWatcher implements LongPollOwner, TabGroupOwner {
  limit?: number
  private readonly waiters = new Set<Waiter>()
  private readonly poll = new LongPoll(this)
  private readonly closed = new AbortController()
  private readonly reconnector = createReconnector(liveReconnect, this.closed.signal)
  private group?: TabGroup
  /** Tabs whose headers or `fetch` take one URL to different backends form numbered groups. */
  private groupNumber = 0
  private leaderCheckedAt = -Infinity
  /** Defined during an outage. Aborting it cancels the next attempt to reach the backend. */
  private outage?: AbortController
  private isSuspended = false
  private lingerTimer?: ReturnType<typeof setTimeout>

  constructor(
    readonly key: string,
    public options: CallOptions,
  ) {
    watchers.add(this)
    if (!isInBrowser()) return
    const stopListening = onSuspendChange((isSuspended) => {
      this.isSuspended = isSuspended
      this.update()
    })
    this.closed.signal.addEventListener('abort', stopListening)
  }

  add(waiter: Waiter): void {
    clearTimeout(this.lingerTimer)
    this.waiters.add(waiter)
    // A new ticket shows that the backend is reachable.
    if (this.outage) this.endOutage()
    else this.update()
    this.failQueriesOverLimit()
  }

  remove(waiter: Waiter): void {
    if (!this.waiters.delete(waiter)) return
    this.update()
    if (this.waiters.size > 0) return
    if (this.group) this.lingerTimer = setTimeout(() => this.close(), lingerMs)
    else this.close()
  }

  onAnswer(stale: string[], validTicket?: string): void {
    this.reconnector.reset()
    this.group?.reportStale(stale, validTicket)
    this.settleStale(stale)
  }

  onStaleFromLeader(tickets: string[], validTicket?: string): void {
    const hasOwnTicket = this.settleStale(tickets)
    if (hasOwnTicket && validTicket) void this.checkLeader(validTicket)
  }

  onGroupChange(): void {
    this.poll.setTickets(this.group?.ticketsToPoll() ?? [])
  }

  onLimit(limit: number): void {
    this.limit = limit
    this.failQueriesOverLimit()
  }

  onError(error: unknown, response?: Response): void {
    let wait: Promise<void>
    try {
      wait = this.reconnector.waitAfter(timeoutAsNetwork(error), response)
    } catch {
      for (const waiter of this.waiters) waiter.settle(error)
      return this.close()
    }
    this.outage = new AbortController()
    void this.probeAfter(wait, this.outage.signal)
    this.update()
    for (const waiter of this.waiters) waiter.onOutage?.(error)
  }

  /** Joins or leaves the group as this tab's state requires, and passes on its tickets. */
  private update(): void {
    if (this.outage || this.isSuspended || this.closed.signal.aborted) {
      this.leaveGroup()
      return this.poll.setTickets([])
    }
    const tickets = [...this.waiters].map(({ ticket }) => ticket)
    this.group ??= this.joinGroup()
    this.group?.setOwnTickets(tickets)
    this.poll.setTickets(this.group?.ticketsToPoll() ?? tickets)
  }

  private joinGroup(): TabGroup | undefined {
    if (!isInBrowser()) return undefined
    try {
      const base = globalThis.document?.baseURI ?? location.href
      const url = new URL(this.options.url ?? '/api', base).href.replace(/\/$/, '')
      return new TabGroup(`${this.groupNumber} ${url}`, this)
    } catch {
      // Without BroadcastChannel, as in some sandboxed frames, each tab polls for itself.
      return undefined
    }
  }

  private leaveGroup(): void {
    this.group?.leave()
    this.group = undefined
  }

  /** Returns whether any of the tickets was this tab's. */
  private settleStale(tickets: string[]): boolean {
    const stale = new Set(tickets)
    const settled = [...this.waiters].filter(({ ticket }) => stale.has(ticket))
    for (const waiter of settled) waiter.settle()
    return settled.length > 0
  }

  /**
   * A leader on another backend reports all of this tab's tickets as stale, however fresh they are.
   * If this tab's backend cannot open a ticket that the leader's can, the tab moves to the next group.
   */
  private async checkLeader(validTicket: string): Promise<void> {
    if (performance.now() - this.leaderCheckedAt < leaderCheckMs) return
    this.leaderCheckedAt = performance.now()
    const call = prepareLongPoll([probeTicket, validTicket], this.options, this.closed.signal)
    const invalidIndexes = await sendLongPoll(call).catch(() => undefined)
    if (invalidIndexes?.length !== 2) return
    this.leaveGroup()
    this.groupNumber++
    this.leaderCheckedAt = -Infinity
    this.update()
  }

  /** Detects the end of an outage with a probe, because an idle long poll looks like a hung one. */
  private async probeAfter(wait: Promise<void>, signal: AbortSignal): Promise<void> {
    await wait.catch(() => {})
    if (signal.aborted) return
    const call = prepareLongPoll([probeTicket], this.options, signal)
    try {
      await sendLongPoll(call)
      if (!signal.aborted) this.endOutage()
    } catch (error) {
      if (!signal.aborted) this.onError(error, call.response)
    }
  }

  private endOutage(): void {
    this.outage?.abort()
    this.outage = undefined
    this.reconnector.opened()
    this.update()
    for (const waiter of this.waiters) waiter.onOutage?.(undefined)
  }

  /** The limit applies to each tab, whichever one polls. Only the newest queries fail. */
  private failQueriesOverLimit(): void {
    const { limit } = this
    if (limit === undefined || this.waiters.size <= limit) return
    const message = `The number of live queries is over limits.liveQueries, which is ${limit}`
    const error = new ShrError('TOO_LARGE', message, { status: 413, data: { limit } })
    const oldestFirst = [...this.waiters].sort((a, b) => a.order - b.order)
    for (const waiter of oldestFirst.slice(limit)) waiter.settle(error)
  }

  private close(): void {
    clearTimeout(this.lingerTimer)
    watchers.delete(this)
    this.closed.abort()
    this.outage?.abort()
    this.update()
  }
}

function watcherFor(options: CallOptions): TicketWatcher {
  const key = JSON.stringify([options.url, options.credentials])
  for (const watcher of watchers) {
    if (watcher.key !== key || watcher.options.fetch !== options.fetch) continue
    // The query that ran last has the freshest credentials.
    watcher.options = options
    return watcher
  }
  return new TicketWatcher(key, options)
}

/** Resolves once the ticket is stale, or `signal` fires. Rejects if the backend refuses to watch it. */
export function untilStale(
  ticket: string,
  order: number,
  options: CallOptions,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) return resolve()
    const watcher = watcherFor(options)
    const leave = () => waiter.settle()
    const waiter: Waiter = {
      ticket,
      order,
      onOutage: options.onOutage,
      settle(failure) {
        signal.removeEventListener('abort', leave)
        watcher.remove(waiter)
        if (failure) reject(failure)
        else resolve()
      },
    }
    signal.addEventListener('abort', leave)
    watcher.add(waiter)
  })
}

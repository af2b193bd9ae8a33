// One `$.live` subscription for each cache entry, however many components show it.
//
// Results are written straight into the entry. When TanStack loads the entry (on mount, a refetch
// or an invalidation), its `queryFn` calls `load()`, which restarts the subscription, and the first
// result answers that load. An outage never ends a subscription: only a permanent failure does.
import type { Query, QueryCacheNotifyEvent } from '@tanstack/query-core'
import { maxRefreshWaitMs } from '../../protocol/http/refresh.js'
import { isResetEvent, perCache } from '../cache/cache-events.js'
import { core, entryFor, type AnyQueryClient } from '../cache/entries.js'
import { historiesOf, onKeys, type EntryHistory } from '../cache/history.js'
import type { Request } from '../cache/request.js'
import { hasOptimisticChange } from '../mutations/optimistic.js'
import { createRefCount } from './ref-count.js'

const registryOf = /*#__PURE__*/ perCache(() => ({
  subscriptions: new Map<string, Subscription>(),
  reconnectingListeners: new Set<() => void>(),
}))

/** Shows a result that came by another way than the entry's own load. */
export function showResult(query: Query, result: unknown) {
  if (hasOptimisticChange(query)) return
  query.setData(result ?? null, { manual: true })
  // The reply to a load under way could be older, so whoever awaits it gets this result.
  void query.cancel({ revert: true })
}

function showError(query: Query, error: Error) {
  const errorUpdateCount = query.state.errorUpdateCount + 1
  const errorState = { error, errorUpdateCount, errorUpdatedAt: Date.now() }
  query.setState({ ...errorState, status: 'error', isInvalidated: true })
}

/** The longest that a write holds back a run. A long upload must not hide other people's changes. */
const maxHoldMs = maxRefreshWaitMs + 500

/** One `$.live` call, until it ends or is stopped. */
class Run {
  readonly stopper = new AbortController()
  hasResult = false
  /** Set once `firstOutcome` is awaited by a load or has settled. The next load then needs a new run. */
  isUsed = false
  resolve!: () => void
  reject!: (error: unknown) => void
  /** Settles at the first result or failure, or when the run is stopped. */
  readonly firstOutcome = new Promise<void>((resolve, reject) => {
    this.resolve = resolve
    this.reject = reject
  })

  constructor() {
    // The entry holds the error, whether or not a load awaits it.
    this.firstOutcome.catch(() => {})
  }
}

class Subscription {
  isReconnecting = false
  /** Adds a component. Returns the function that removes it. */
  readonly join = createRefCount(
    () => this.ensureRunning(),
    () => this.close(),
  )
  private run?: Run
  /** One for each write under way, whose reply may bring the next result. */
  private readonly holds = new Set<Promise<void>>()
  private readonly queryHash: string
  private readonly stopWatchingCache: () => void

  constructor(
    private readonly client: AnyQueryClient,
    public request: Request,
  ) {
    this.queryHash = core(client).defaultQueryOptions({ queryKey: request.key }).queryHash
    const cache = core(client).getQueryCache()
    this.stopWatchingCache = cache.subscribe((event) => this.handleCacheEvent(event))
    registryOf(client).subscriptions.set(request.id, this)
  }

  /** Whether the subscription is running, and has delivered a result. */
  isCurrent(): boolean {
    return this.run?.hasResult === true
  }

  /** For the entry's `queryFn`. Settles once the subscription has a result, or has failed. */
  load(): Promise<void> {
    // A new run may depend on other keys than the last: after a sign-in, for example.
    if (this.run?.isUsed) this.stop()
    const run = this.ensureRunning()
    run.isUsed = true
    return run.firstOutcome
  }

  /** Delays runs that a change causes, until the returned function is called. */
  holdReruns(): () => void {
    let release!: () => void
    const hold = new Promise<void>((resolve) => (release = resolve))
    this.holds.add(hold)
    return () => {
      this.holds.delete(hold)
      release()
    }
  }

  /** Goes on from a result that a write has brought. Without its ticket, the query runs again. */
  continueFrom(ticket: string | undefined): void {
    this.stop()
    this.setReconnecting(false)
    const run = this.ensureRunning(ticket)
    run.hasResult = true
    run.isUsed = true
  }

  private async waitForWrites(): Promise<void> {
    if (this.holds.size === 0) return
    let timer: ReturnType<typeof setTimeout> | undefined
    const timedOut = new Promise((resolve) => (timer = setTimeout(resolve, maxHoldMs)))
    await Promise.race([Promise.all(this.holds), timedOut])
    clearTimeout(timer)
  }

  private entry(): Query {
    return entryFor(this.client, { queryKey: this.request.key })
  }

  private ensureRunning(ticket?: string): Run {
    if (this.run) return this.run
    const run = new Run()
    this.run = run
    this.receive(run, ticket).then(
      () => this.handleEnd(run),
      (error) => this.handleEnd(run, error),
    )
    return run
  }

  private async receive(run: Run, ticket: string | undefined): Promise<void> {
    const { client, fn, args, options } = this.request
    const own = options(run.stopper.signal)
    let lastRun: Pick<EntryHistory, 'keys' | 'sender'> = { keys: undefined }
    const noteRun = onKeys(this.request, (keys, sender) => (lastRun = { keys, sender }))
    const results = client.live(fn, {
      ...own,
      middleware: [...(own.middleware ?? []), noteRun],
      ticket,
      onOutage: (error) => this.handleOutage(run, error),
      beforeRerun: () => this.waitForWrites(),
    })
    for await (const result of results(...args)) {
      if (run !== this.run) return
      Object.assign(historiesOf(this.client)(this.entry()), lastRun)
      run.hasResult = true
      run.isUsed = true
      showResult(this.entry(), result)
      run.resolve()
    }
  }

  private handleOutage(run: Run, error: unknown): void {
    if (run !== this.run) return
    this.setReconnecting(error !== undefined)
    if (error === undefined || run.hasResult) return
    // The run keeps trying, but a load must not stay pending for the length of the outage.
    run.isUsed = true
    const query = this.entry()
    if (query.state.data !== undefined) {
      void query.cancel({ revert: true })
      return run.resolve()
    }
    showError(query, error as Error)
    run.reject(error)
  }

  private handleEnd(run: Run, error?: Error): void {
    if (run !== this.run) return run.resolve()
    this.run = undefined
    this.setReconnecting(false)
    if (!error) return run.resolve()
    showError(this.entry(), error)
    run.reject(error)
  }

  /** A reset may mean that the user has changed, so nothing of the run under way may be shown. */
  private handleCacheEvent(event: QueryCacheNotifyEvent): void {
    if (event.query.queryHash !== this.queryHash || !isResetEvent(event)) return
    this.stop()
    this.ensureRunning()
    if (event.type !== 'removed') return
    // TanStack leaves observers on a removed entry until their next render, where no result would reach them.
    queueMicrotask(() => {
      for (const observer of [...event.query.observers]) observer.setOptions(observer.options)
    })
  }

  private setReconnecting(isReconnecting: boolean): void {
    if (isReconnecting === this.isReconnecting) return
    this.isReconnecting = isReconnecting
    for (const listener of registryOf(this.client).reconnectingListeners) listener()
  }

  private stop(): void {
    this.run?.stopper.abort()
    this.run = undefined
  }

  private close(): void {
    const { subscriptions } = registryOf(this.client)
    if (subscriptions.get(this.request.id) === this) subscriptions.delete(this.request.id)
    this.stopWatchingCache()
    this.stop()
  }
}

export function subscriptionOf(client: AnyQueryClient, request: Request): Subscription | undefined {
  return registryOf(client).subscriptions.get(request.id)
}

/** Keeps the request's entry fresh, until the returned function is called. */
export function subscribeLive(client: AnyQueryClient, request: Request): () => void {
  const subscription = subscriptionOf(client, request) ?? new Subscription(client, request)
  subscription.request = request
  return subscription.join()
}

/** Calls `listener` when any subscription begins or ends reconnecting. Returns the function that stops it. */
export function onReconnectingChange(client: AnyQueryClient, listener: () => void): () => void {
  const { reconnectingListeners } = registryOf(client)
  reconnectingListeners.add(listener)
  return () => void reconnectingListeners.delete(listener)
}

// What `useShrStream` and `useShrChannel` share: a source that is open while a component is mounted.
import type { AnyQueryClient } from '../cache/entries.js'
import {
  createRequest,
  type AnyFunction,
  type Request,
  type RequestOptions,
} from '../cache/request.js'
import { createRefCount } from './ref-count.js'
import { onCacheReset } from './reset-marker.js'

export interface FeedOptions extends RequestOptions {
  /** With `false`, nothing opens until `restart()`. Default: true. */
  enabled?: boolean
  /** How many of the newest items to hold. Default: all. */
  keep?: number
}

export interface FeedPlan {
  /** Changes when the source must be opened anew. */
  id: string
  request: Request | null
  enabled: boolean
  keep: number
  onItem?: (item: never) => unknown
}

export function planFeed(
  fn: AnyFunction,
  args: readonly unknown[] | null = [],
  given: FeedOptions & { onValue?: FeedPlan['onItem']; onMessage?: FeedPlan['onItem'] } = {},
): FeedPlan {
  const { enabled: isOn, keep = Infinity, onValue, onMessage, ...callOptions } = given
  const request = args && createRequest(fn, args, callOptions)
  const enabled = request !== null && isOn !== false
  return { id: `${enabled} ${request?.id}`, request, enabled, keep, onItem: onValue ?? onMessage }
}

interface Progress {
  state: string
  items: readonly unknown[]
  latest: unknown
  error: unknown
  isReconnecting: boolean
}

function emptyProgress(state: string): Progress {
  return { state, items: [], latest: undefined, error: undefined, isReconnecting: false }
}

interface Controls {
  /** Returns the running source, and opens it at once if the component has only just mounted. */
  opened(): unknown
  restart(): void
  stop(): void
}

/** How one kind of source is opened, and how a component sees it. */
export interface Source {
  opening: string
  /** The state from the first item on, where the source does not report its own. */
  receiving?: string
  ended: string
  open(request: Request, signal: AbortSignal, report: (change: Partial<Progress>) => void): unknown
  /** Called once, so the functions in a view never change. `last` is what `open` last returned. */
  present(controls: Controls): (progress: Progress, last: unknown) => object
}

export interface Feed {
  /** Keeps the source open until the returned function is called. */
  join(): () => void
  subscribe(listener: () => void): () => void
  /** The same object until something changes. */
  view(): object
}

/**
 * `plan` returns the component's newest plan, which may already be another feed's. Without a
 * `queryClient` the feed works the same, but nothing resets it.
 */
export function createFeed(
  source: Source,
  first: FeedPlan,
  plan: () => FeedPlan,
  queryClient?: AnyQueryClient,
): Feed {
  const listeners = new Set<() => void>()
  const ownPlan = () => (plan().id === first.id ? plan() : undefined)
  let progress = emptyProgress(first.enabled ? source.opening : 'idle')
  /** Items that no render has seen yet. */
  let arrived: unknown[] = []
  let publishTimer: ReturnType<typeof setTimeout> | undefined
  let running: AbortController | undefined
  let lastOpened: unknown
  let stopWatchingCache: (() => void) | undefined
  let shouldOpen = first.enabled
  let isStoppedByUser = false
  let isUnmounted = false

  function publish(change?: Partial<Progress>) {
    clearTimeout(publishTimer)
    publishTimer = undefined
    if (arrived.length > 0) {
      const all = progress.items.concat(arrived)
      const items = all.slice(Math.max(0, all.length - plan().keep))
      const state = source.receiving ?? progress.state
      progress = { ...progress, state, items, latest: all.at(-1) }
      arrived = []
    }
    progress = { ...progress, ...change }
    view = toView(progress, lastOpened)
    listeners.forEach((listener) => listener())
  }

  function abortRun() {
    shouldOpen = false
    running?.abort()
    running = undefined
  }

  async function run(request: Request) {
    running = new AbortController()
    const { signal } = running
    function report(change: Partial<Progress>) {
      const isNoChange = change.isReconnecting === progress.isReconnecting
      if (!signal.aborted && !isNoChange) publish(change)
    }
    let failure: Partial<Progress> | undefined
    try {
      lastOpened = source.open(request, signal, report)
      for await (const item of lastOpened as AsyncIterable<never>) {
        if (signal.aborted) return
        arrived.push(item)
        // A burst costs one render, and one copy of the list.
        publishTimer ??= setTimeout(() => publish())
        ownPlan()?.onItem?.(item)
      }
    } catch (error) {
      failure = { state: 'error', error }
    }
    if (!signal.aborted) end(failure)
  }

  function end(outcome: Partial<Progress> = { state: source.ended, error: undefined }) {
    const wasActive = shouldOpen || running
    abortRun()
    if (wasActive) publish({ ...outcome, isReconnecting: false })
  }

  function stop() {
    isStoppedByUser = true
    end()
  }

  function empty(state: string) {
    abortRun()
    lastOpened = undefined
    publish(emptyProgress(state))
  }

  function restart() {
    const request = ownPlan()?.request
    if (!request || isUnmounted) return
    isStoppedByUser = false
    empty(source.opening)
    void run(request)
  }

  /** The user may have changed, so what has arrived is dropped, also from a feed that stays closed. */
  function handleCacheReset() {
    const shouldReopen = running !== undefined || (first.enabled && !isStoppedByUser)
    if (shouldReopen) restart()
    else empty(first.enabled ? source.ended : 'idle')
  }

  function open() {
    if (queryClient && first.request) {
      stopWatchingCache ??= onCacheReset(queryClient, first.request.key, handleCacheReset)
    }
    if (shouldOpen) restart()
  }

  function close() {
    stopWatchingCache?.()
    stopWatchingCache = undefined
    end()
    isUnmounted = true
  }

  function opened() {
    if (shouldOpen) restart()
    return running && lastOpened
  }

  const addUser = createRefCount(open, close)
  const toView = source.present({ opened, restart, stop })
  let view = toView(progress, lastOpened)

  return {
    join() {
      // React runs effects again when it shows a tree that was hidden.
      if (isUnmounted) shouldOpen = first.enabled
      isUnmounted = false
      return addUser()
    },
    subscribe(listener) {
      listeners.add(listener)
      return () => listeners.delete(listener)
    },
    view: () => view,
  }
}

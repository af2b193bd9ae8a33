// What `useShrStream` and `useShrChannel` share: a source that is open while a component is mounted.
import { createRefCount } from './ref-count.js'
import {
  createRequest,
  type AnyFunction,
  type Request,
  type RequestOptions,
} from '../cache/request.js'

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
}

interface Controls {
  /** What `open` gave, while it runs. A component that has just mounted need not wait for it. */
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
  /** Is called once, so the functions in a view never change. `last` is what `open` last gave. */
  present(controls: Controls): (progress: Progress, last: unknown) => object
}

export interface Feed {
  /** Opens it, until the function that it returns is called. */
  join(): () => void
  subscribe(listener: () => void): () => void
  /** The same object until something changes. */
  view(): object
}

/** `plan` gives the component's newest plan, which may already be another feed's. */
export function createFeed(source: Source, first: FeedPlan, plan: () => FeedPlan): Feed {
  const listeners = new Set<() => void>()
  const blank = (state: string) => ({ state, items: [], latest: undefined, error: undefined })
  const ownPlan = () => (plan().id === first.id ? plan() : undefined)
  let progress: Progress = blank(first.enabled ? source.opening : 'idle')
  let arrived: unknown[] = []
  let timer: ReturnType<typeof setTimeout> | undefined
  let running: AbortController | undefined
  let last: unknown
  let isDue = first.enabled
  let isLeft = false

  function publish(change?: Partial<Progress>) {
    clearTimeout(timer)
    timer = undefined
    if (arrived.length > 0) {
      const all = progress.items.concat(arrived)
      const items = all.slice(Math.max(0, all.length - plan().keep))
      const state = source.receiving ?? progress.state
      progress = { ...progress, state, items, latest: all.at(-1) }
      arrived = []
    }
    progress = { ...progress, ...change }
    view = toView(progress, last)
    listeners.forEach((listener) => listener())
  }

  function halt() {
    isDue = false
    running?.abort()
    running = undefined
  }

  async function run(request: Request) {
    const { signal } = (running = new AbortController())
    let failure: Partial<Progress> | undefined
    try {
      last = source.open(request, signal, (change) => signal.aborted || publish(change))
      for await (const item of last as AsyncIterable<never>) {
        if (signal.aborted) return
        arrived.push(item)
        // A burst costs one render, and one copy of the list.
        timer ??= setTimeout(() => publish())
        ownPlan()?.onItem?.(item)
      }
    } catch (error) {
      failure = { state: 'error', error }
    }
    if (!signal.aborted) end(failure)
  }

  function end(how: Partial<Progress> = { state: source.ended, error: undefined }) {
    const wasOn = isDue || running
    halt()
    if (wasOn) publish(how)
  }

  function restart() {
    const request = ownPlan()?.request
    if (!request || isLeft) return
    halt()
    last = undefined
    publish(blank(source.opening))
    void run(request)
  }

  const openIfDue = () => void (isDue && restart())
  const lease = createRefCount(openIfDue, () => {
    end()
    isLeft = true
  })
  const opened = () => (openIfDue(), running && last)
  const toView = source.present({ opened, restart, stop: () => end() })
  let view = toView(progress, last)

  return {
    join() {
      // React runs effects again when it shows a tree that was hidden.
      if (isLeft) isDue = first.enabled
      isLeft = false
      return lease()
    },
    subscribe(listener) {
      listeners.add(listener)
      return () => listeners.delete(listener)
    },
    view: () => view,
  }
}

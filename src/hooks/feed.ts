// What `useShrStream` and `useShrChannel` share: a source that is open while a component is mounted.
import { createLease } from './lease.js'
import { createRequest, type AnyFunction, type Request, type RequestOptions } from './request.js'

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

export interface Progress {
  state: string
  items: readonly unknown[]
  latest: unknown
  error: unknown
}

/** How one kind of source is opened, and what its states are called. */
export interface Source<View> {
  opening: string
  /** The state from the first item on, where the source does not report its own. */
  receiving?: string
  ended: string
  open(request: Request, signal: AbortSignal, setState: (state: string) => void): unknown
  show(progress: Progress, controls: Controls): View
}

export interface Controls {
  /** What `open` gave, while it runs. A mounted component need not wait for the lease. */
  opened(): unknown
  restart(): void
  stop(): void
}

export interface Feed<View> {
  /** Opens it, until the function that it returns is called. */
  join(): () => void
  subscribe(listener: () => void): () => void
  /** The same object until something changes. */
  view(): View
}

/** `plan` gives the component's newest plan, which may already be another feed's. */
export function createFeed<View>(
  source: Source<View>,
  first: FeedPlan,
  plan: () => FeedPlan,
): Feed<View> {
  const listeners = new Set<() => void>()
  const blank = (state: string) => ({ state, items: [], latest: undefined, error: undefined })
  let progress: Progress = blank(first.enabled ? source.opening : 'idle')
  let arrived: unknown[] = []
  let timer: ReturnType<typeof setTimeout> | undefined
  let running: { left: AbortController; items?: unknown } | undefined
  let isDue = first.enabled
  let isLeft = false
  const ownPlan = () => (plan().id === first.id ? plan() : undefined)

  function publish(change?: Partial<Progress>) {
    clearTimeout(timer)
    timer = undefined
    if (arrived.length > 0) {
      const all = progress.items.concat(arrived)
      const items = all.slice(Math.max(0, all.length - plan().keep))
      progress = {
        ...progress,
        state: source.receiving ?? progress.state,
        items,
        latest: all.at(-1),
      }
      arrived = []
    }
    progress = { ...progress, ...change }
    view = source.show(progress, controls)
    listeners.forEach((listener) => listener())
  }

  function halt() {
    isDue = false
    running?.left.abort()
    running = undefined
  }

  async function run(request: Request) {
    const own: typeof running = (running = { left: new AbortController() })
    const isCurrent = () => running === own
    let end: Partial<Progress> = { state: source.ended }
    try {
      const setState = (state: string) => isCurrent() && publish({ state })
      own.items = source.open(request, own.left.signal, setState)
      for await (const item of own.items as AsyncIterable<never>) {
        if (!isCurrent()) return
        arrived.push(item)
        // A burst costs one render, and one copy of the list.
        timer ??= setTimeout(publish)
        ownPlan()?.onItem?.(item)
      }
    } catch (error) {
      end = { state: 'error', error }
    }
    if (!isCurrent()) return
    halt()
    publish(end)
  }

  function restart() {
    const request = ownPlan()?.request
    if (!request || isLeft) return
    halt()
    publish(blank(source.opening))
    void run(request)
  }

  function stop() {
    const wasOn = isDue || running
    halt()
    if (wasOn) publish({ state: source.ended })
  }

  const openIfDue = () => void (isDue && restart())
  const controls: Controls = { opened: () => (openIfDue(), running?.items), restart, stop }
  const lease = createLease(openIfDue, () => {
    stop()
    isLeft = true
  })
  let view = source.show(progress, controls)

  return {
    join() {
      // React mounts effects again when it shows a hidden tree.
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

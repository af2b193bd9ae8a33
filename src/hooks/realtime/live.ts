// One `$.live` subscription for each cache entry, however many components show it.
import type { Query } from '@tanstack/query-core'
import { entryFor, type AnyQueryClient } from '../cache/entries.js'
import { createRefCount } from './ref-count.js'
import { hasOptimisticChange } from '../mutations/optimistic.js'
import type { Request } from '../cache/request.js'

interface Subscription {
  request: Request
  /** It is running, and has given a result. */
  isCurrent(): boolean
  /** For the entry's `queryFn`. Settles once the subscription has given a result, or has ended. */
  load(): Promise<void>
  join(): () => void
}

const byCache = new WeakMap<object, Map<string, Subscription>>()

function subscriptionsOf(client: AnyQueryClient): Map<string, Subscription> {
  const cache = client.getQueryCache() as object
  return byCache.get(cache) ?? byCache.set(cache, new Map()).get(cache)!
}

export const subscriptionOf = (client: AnyQueryClient, request: Request) =>
  subscriptionsOf(client).get(request.id)

function deliver(query: Query, result: unknown) {
  if (hasOptimisticChange(query)) return
  query.setData(result ?? null, { manual: true })
  // The reply to a request under way could be older. Who awaits it gets this result.
  void query.cancel({ revert: true })
}

function fail(query: Query, error: Error) {
  const errorUpdateCount = query.state.errorUpdateCount + 1
  const facts = { error, errorUpdateCount, errorUpdatedAt: Date.now() }
  query.setState({ ...facts, status: 'error', isInvalidated: true })
}

/** One `$.live` call, until it ends or is stopped. */
interface Run {
  stopper: AbortController
  /** Settles at its first result or at its end. */
  begun: Promise<void>
  hasResult: boolean
  isAwaited: boolean
}

function subscribe(client: AnyQueryClient, first: Request): Subscription {
  const entry = () => entryFor(client, { queryKey: first.key })
  let running: Run | undefined

  async function receive(signal: AbortSignal, onResult: () => void) {
    const { client, fn, args, options } = subscription.request
    for await (const result of client.live(fn, options(signal))(...args)) {
      if (signal.aborted) return
      running!.hasResult = true
      deliver(entry(), result)
      onResult()
    }
  }

  function start(): Run {
    const stopper = new AbortController()
    const begun = new Promise<void>((resolve, reject) => {
      function end(error?: Error) {
        if (stopper.signal.aborted) return resolve()
        running = undefined
        if (!error) return resolve()
        fail(entry(), error)
        reject(error)
      }
      receive(stopper.signal, resolve).then(() => end(), end)
    })
    // The entry holds the error, whether or not a request awaits this.
    begun.catch(() => {})
    return { stopper, begun, hasResult: false, isAwaited: false }
  }

  function stop() {
    running?.stopper.abort()
    running = undefined
  }

  function load() {
    // A new run may depend on other keys than the last: after a sign-in, say.
    if (running?.hasResult || running?.isAwaited) stop()
    running ??= start()
    running.isAwaited = true
    return running.begun
  }

  function close() {
    const all = subscriptionsOf(client)
    if (all.get(first.id) === subscription) all.delete(first.id)
    stop()
  }

  const subscription: Subscription = {
    request: first,
    isCurrent: () => running?.hasResult === true,
    load,
    join: createRefCount(() => void (running ??= start()), close),
  }
  subscriptionsOf(client).set(first.id, subscription)
  return subscription
}

/** Keeps the request's entry fresh, until the function that it returns is called. */
export function follow(client: AnyQueryClient, request: Request): () => void {
  const subscription = subscriptionOf(client, request) ?? subscribe(client, request)
  subscription.request = request
  return subscription.join()
}

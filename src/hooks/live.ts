// One `$.live` subscription for each cache entry, however many components show it.
import type { Query } from '@tanstack/query-core'
import { entryFor, type AnyQueryClient } from './cache.js'
import { createLease } from './lease.js'
import { isHeld } from './optimistic.js'
import type { Request } from './request.js'

interface Subscription {
  request: Request
  /** It is running, and has given a result. */
  isCurrent: boolean
  /** Starts it unless it is running. Settles at its first result or at its end. */
  start(): Promise<void>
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
  if (isHeld(query)) return
  query.setData(result ?? null, { manual: true })
  // The reply to a request under way could be older. Who awaits it gets this result.
  void query.cancel({ revert: true })
}

function fail(query: Query, error: Error) {
  const errorUpdateCount = query.state.errorUpdateCount + 1
  const facts = { error, errorUpdateCount, errorUpdatedAt: Date.now() }
  query.setState({ ...facts, status: 'error', isInvalidated: true })
}

function subscribe(client: AnyQueryClient, first: Request): Subscription {
  const entry = () => entryFor(client, { queryKey: first.key })
  const left = new AbortController()
  let started: Promise<void> | undefined

  async function run(onResult: () => void) {
    const { client, fn, args, options } = subscription.request
    for await (const result of client.live(fn, options(left.signal))(...args)) {
      if (left.signal.aborted) return
      subscription.isCurrent = true
      deliver(entry(), result)
      onResult()
    }
  }

  function start() {
    if (started) return started
    started = new Promise((resolve, reject) => {
      const end = (error?: Error) => {
        started = undefined
        subscription.isCurrent = false
        if (!error || left.signal.aborted) return resolve()
        fail(entry(), error)
        reject(error)
      }
      run(resolve).then(() => end(), end)
    })
    // The entry holds the error, whether or not a request awaits this.
    started.catch(() => {})
    return started
  }

  function close() {
    if (!left.signal.aborted) subscriptionsOf(client).delete(first.id)
    left.abort()
  }

  const subscription = { request: first, isCurrent: false, start, join: createLease(start, close) }
  subscriptionsOf(client).set(first.id, subscription)
  return subscription
}

/** Keeps the request's entry fresh, until the function that it returns is called. */
export function follow(client: AnyQueryClient, request: Request): () => void {
  const subscription = subscriptionOf(client, request) ?? subscribe(client, request)
  subscription.request = request
  return subscription.join()
}

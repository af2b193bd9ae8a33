// What a refresh must know of each cache entry: its call, the keys that it read, and whether anything
// has happened to it since a write was sent.
import type { Query, QueryCacheNotifyEvent } from '@tanstack/query-core'
import { targetOf } from '../../client/client.js'
import type { ClientCall, ClientMiddleware } from '../../client/options.js'
import { anyKey, keysHeader } from '../../protocol/http/refresh.js'
import { isShowingOptimisticChange } from '../mutations/optimistic.js'
import { isResetEvent, perCache } from './cache-events.js'
import type { Request } from './request.js'

const requests = new WeakMap<object, Request>()

/** Notes the call that a `queryFn` makes. TanStack's `meta` would be dehydrated, or overwritten. */
export function withRequest<Options extends { queryFn: object }>(
  request: Request,
  options: Options,
): Options {
  requests.set(options.queryFn, request)
  return options
}

/** Returns `undefined` for an entry that no hook has used, such as a hydrated one. */
export const requestOf = (query: Query) => requests.get(query.options.queryFn as object)

export interface EntryHistory {
  /** Counts the entry's loads, results, invalidations and resets. */
  version: number
  /** The call that last loaded it. Where the app has wrapped the `queryFn`, `requestOf` finds none. */
  request?: Request
  /** The fingerprints of the keys that its result depends on. */
  keys?: string | undefined
  /** The `senderOf` its last load. */
  sender?: string | undefined
  /** The result that a write brought, as JSON, if that was the last thing to happen. */
  lastRefresh?: string | undefined
}

export function advance(history: EntryHistory): void {
  history.version++
  history.lastRefresh = undefined
}

function isChange(event: QueryCacheNotifyEvent): boolean {
  if (event.type !== 'updated' || isShowingOptimisticChange()) return false
  return ['fetch', 'success', 'invalidate'].includes(event.action.type)
}

/** Returns the function that finds an entry's history in this cache. */
export const historiesOf = /*#__PURE__*/ perCache((cache) => {
  const histories = new WeakMap<Query, EntryHistory>()
  function historyOf(query: Query): EntryHistory {
    if (!histories.has(query)) histories.set(query, { version: 0 })
    return histories.get(query)!
  }
  cache.subscribe((event) => {
    const isReset = isResetEvent(event)
    if (isReset) historyOf(event.query as Query).keys = undefined
    if (isReset || isChange(event)) advance(historyOf(event.query as Query))
  })
  return historyOf
})

/** By backend URL: whether any reply of a `@live` function has shown the page its fingerprints. */
const showsKeys = new Map<string, boolean>()

/**
 * Whether a backend on another origin has answered only without fingerprints. Its CORS setup may then
 * not allow the refresh header either, and a write that carried it would fail its preflight.
 */
export function mayRefuseRefresh(url: string): boolean {
  const { location } = globalThis
  if (!location || showsKeys.get(url) !== false) return false
  return new URL(url, location.href).origin !== location.origin
}

/**
 * Where a call went and as whom, once middleware has run. Other headers are left out, because one
 * such as a trace id differs for every call.
 */
export const senderOf = ({ url, headers }: ClientCall) =>
  JSON.stringify([url, headers.get('authorization')])

/** Passes on the fingerprints in the reply of a `@live` function, and the call's `senderOf`. */
export const onKeys =
  ({ fn }: Request, listener: (keys: string, sender: string) => void): ClientMiddleware =>
  async (call, next) => {
    const result = await next()
    const keys = call.response?.headers.get(keysHeader)
    if (keys) listener(keys, senderOf(call))
    const isLive = targetOf(fn)?.live !== undefined
    if (isLive && !showsKeys.get(call.url)) showsKeys.set(call.url, Boolean(keys))
    return result
  }

/** Joins the fingerprints of two runs. */
export function mergeKeys(earlier: string, added: string): string {
  const [first, second] = [earlier.split('.'), added.split('.')]
  return first[0] === second[0] ? [...new Set([...first, ...second])].join('.') : anyKey
}

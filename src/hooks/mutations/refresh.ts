// The page's side of refresh in one flight. protocol/http/refresh.ts explains the exchange.
//
// A page cannot tell when the backend ran a query. So a refreshed result is shown only if nothing
// else has happened to its entry since the write was sent. Otherwise the entry is loaded again.
import type { Query } from '@tanstack/query-core'
import { targetOf } from '../../client/client.js'
import type { CallOptions, ClientCall, ClientMiddleware } from '../../client/options.js'
import { ShrError } from '../../protocol/errors.js'
import { unwrapEnvelope } from '../../protocol/http/read-reply.js'
import {
  anyKey,
  invalidatedHeader,
  mayOverlap,
  refreshHeader,
  type RefreshResults,
} from '../../protocol/http/refresh.js'
import { responseHeader } from '../../protocol/http/web-values.js'
import type { Envelope, Success } from '../../protocol/values/wire-format.js'
import { findAll, invalidateEntry, isInfinite, type AnyQueryClient } from '../cache/entries.js'
import { advance, historiesOf, mayRefuseRefresh, requestOf, senderOf } from '../cache/history.js'
import { httpCacheOf } from '../cache/http-cache.js'
import type { Request } from '../cache/request.js'
import { showResult, subscriptionOf } from '../realtime/live.js'
import { hasOptimisticChange } from './optimistic.js'
import { baseUrlOf, isSameCaller, printIdentity, RefreshList } from './refresh-request.js'

/** Whether a write may have happened, or may yet, although no reply says what it invalidated. */
function isOutcomeUnknown(error: unknown): boolean {
  if (!(error instanceof ShrError)) return false
  return ['NETWORK', 'TIMEOUT', 'ABORTED', 'BAD_REPLY', 'OUTCOME_UNKNOWN'].includes(error.code)
}

/** Rounds to tenths of a second, so that writes of one tick ask the same and can share a batch. */
const roundDown = (ms: number) => Math.floor(ms < 100 ? ms : ms - (ms % 100))

async function readResults(response: Response): Promise<RefreshResults> {
  const { headers } = response
  if (!headers.has(invalidatedHeader) || headers.has('content-disposition')) return []
  if (headers.has(responseHeader)) return []
  try {
    return (await response.clone().json()).refresh ?? []
  } catch {
    // The call reads the same body, and reports what is wrong with it.
    return []
  }
}

/** The refresh of one write. */
export class Refresh {
  /** Each listed entry's place in the list, and its version when the write was last sent. */
  private readonly listed = new Map<Query, { index: number; version: number }>()
  private results: RefreshResults = []
  private invalidated: string | undefined
  private hasLostReply = false
  /** The page had no `@live` result when the write was sent, so it did not ask what that invalidates. */
  private hasSkippedAsking = false
  private readonly releases: (() => void)[] = []
  private readonly historyOf

  constructor(
    private readonly client: AnyQueryClient,
    private readonly write: Request,
  ) {
    this.historyOf = historiesOf(client)
  }

  /** Returns the write's options, with the middleware that asks for the refresh and reads it. */
  callOptions(): CallOptions {
    const options = this.write.options()
    if (targetOf(this.write.fn)?.external) return options
    const startedAt = performance.now()
    let identity: string
    const identityOf = (call: ClientCall) => call.url + printIdentity(call.headers)
    const noteIdentity: ClientMiddleware = (call, next) => {
      identity = identityOf(call)
      return next()
    }
    // Innermost, so that each retry lists the page as it is then.
    const exchange: ClientMiddleware = (call, next) => {
      const elapsed = performance.now() - startedAt
      const timeout = call.timeout ? roundDown(call.timeout - elapsed) : undefined
      // The write's own middleware may have added credentials that the queries do not have.
      if (!mayRefuseRefresh(call.url)) this.ask(call, timeout, identityOf(call) === identity)
      return this.send(call, next)
    }
    return { ...options, middleware: [noteIdentity, ...(options.middleware ?? []), exchange] }
  }

  /** Returns the entries that the write has made stale. */
  touchedEntries(hasFailed: boolean): Query[] {
    const { invalidated, client } = this
    const isUnknown = this.hasSkippedAsking || (hasFailed && this.hasLostReply)
    if (!invalidated && !isUnknown) return []
    httpCacheOf(client).markLiveFunctionsOutdated()
    return this.candidates().filter((query) => {
      if (invalidated && mayOverlap(this.historyOf(query).keys ?? anyKey, invalidated)) return true
      // A live query hears of the change by its ticket.
      return isUnknown && !this.subscriptionFor(query)
    })
  }

  /**
   * Looks again at the untouched entries that are loading, once they have loaded. Such a load, as of
   * a list's next page, may have read one of the write's keys for the first time, and before the write.
   */
  recheckLoads(touched: ReadonlySet<Query>): void {
    const { invalidated } = this
    if (!invalidated) return
    for (const query of this.candidates()) {
      const isLoading = query.state.fetchStatus === 'fetching'
      if (!isLoading || touched.has(query) || this.subscriptionFor(query)) continue
      const recheck = () => {
        const { keys = anyKey } = this.historyOf(query)
        if (mayOverlap(keys, invalidated)) void invalidateEntry(query)
      }
      query.promise?.then(recheck, () => {})
    }
  }

  /** Whether the backend ran the query, and it failed or was too slow. */
  hasFailed(query: Query): boolean {
    return this.resultFor(query)?.isOk === false
  }

  /** Updates an entry with what the write brought. Returns false if it must be loaded again. */
  update(query: Query): boolean {
    const history = this.historyOf(query)
    const envelope = this.resultFor(query)
    // Two writes that bring the same result, as those of a batch do, need no order.
    const text = envelope?.isOk ? JSON.stringify([envelope.result, envelope.revive]) : undefined
    const isUntouched = history.version === this.listed.get(query)?.version
    const isNewest = text !== undefined && (isUntouched || text === history.lastRefresh)
    // An entry with other optimistic changes pending is left to the last of those writes.
    const isDone = hasOptimisticChange(query) || (isNewest && this.show(query, envelope as Success))
    advance(history)
    if (isNewest && isDone) history.lastRefresh = text
    return isDone
  }

  /** Lets the live queries run again by themselves. */
  end(): void {
    for (const release of this.releases.splice(0)) release()
  }

  /** The entries of `@live` functions on the write's backend, and any whose function is not known. */
  private candidates(): Query[] {
    const url = baseUrlOf(this.write.allOptions())
    return findAll(this.client, ['shrpc']).filter((query) => {
      const request = requestOf(query) ?? this.historyOf(query).request
      if (!request) return query.options.queryFn === undefined && query.state.data !== undefined
      const { live, external } = targetOf(request.fn) ?? {}
      return live !== undefined && !external && baseUrlOf(request.allOptions()) === url
    })
  }

  private subscriptionFor(query: Query) {
    const request = requestOf(query)
    return request && !isInfinite(query) ? subscriptionOf(this.client, request) : undefined
  }

  private resultFor(query: Query): Envelope | undefined {
    return this.results[this.listed.get(query)?.index ?? -1] ?? undefined
  }

  private ask(call: ClientCall, timeout: number | undefined, mayList: boolean): void {
    const candidates = this.candidates()
    const list = new RefreshList()
    this.listed.clear()
    this.results = []
    for (const query of candidates) {
      const subscription = this.subscriptionFor(query)
      if (subscription) this.releases.push(subscription.holdReruns())
      const request = requestOf(query)
      const isShown = query.isActive() && !query.isStatic() && !isInfinite(query)
      if (!request || !isShown || !mayList || !isSameCaller(request, this.write)) continue
      const { keys, version, sender } = this.historyOf(query)
      // Configured middleware may pick a token or a backend by the function.
      if (sender !== undefined && sender !== senderOf(call)) continue
      const index = list.add(request, { keys, live: subscription && true })
      if (index !== undefined) this.listed.set(query, { index, version })
    }
    this.hasSkippedAsking = candidates.length === 0
    if (!this.hasSkippedAsking) call.headers.set(refreshHeader, list.print(call, timeout))
  }

  private async send(call: ClientCall, next: () => Promise<unknown>): Promise<unknown> {
    const originalFetch = call.fetch
    call.fetch = async (url, init) => {
      const response = await (originalFetch ?? fetch)(url, init)
      if (this.listed.size > 0) this.results = await readResults(response)
      return response
    }
    try {
      return await next()
    } catch (error) {
      this.hasLostReply ||= isOutcomeUnknown(error)
      throw error
    } finally {
      call.fetch = originalFetch
      this.invalidated = call.response?.headers.get(invalidatedHeader) ?? this.invalidated
    }
  }

  private show(query: Query, envelope: Success): boolean {
    const request = requestOf(query)
    if (!request) return false
    try {
      showResult(query, unwrapEnvelope(envelope, 200, request.allOptions().codecs))
    } catch {
      // A codec refused the result. That is the query's failure, which its own load will show.
      return false
    }
    this.historyOf(query).keys = envelope.keys
    this.subscriptionFor(query)?.continueFrom(envelope.live)
    return true
  }
}

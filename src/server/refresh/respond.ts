// Adds the refreshed queries to a write's reply. protocol/http/refresh.ts explains the exchange.
import { liveHeader } from '../../protocol/api/live.js'
import { ShrError } from '../../protocol/errors.js'
import {
  anyKey,
  invalidatedHeader,
  maxRefreshWaitMs,
  mayOverlap,
  type RefreshQuery,
} from '../../protocol/http/refresh.js'
import type { Reply } from '../../protocol/http/reply.js'
import { Budget } from '../../protocol/validation/budget.js'
import { printError } from '../call/envelope.js'
import { jsonReply } from '../call/respond.js'
import { badRequest } from '../errors.js'
import { printItem, respondToItem } from '../http/batch.js'
import { addHeader } from '../http/headers.js'
import type { BackendRequest } from '../http/request.js'
import { invalidatedKeys } from '../live/invalidate.js'
import { invalidationWriter } from '../live/invalidation-log.js'
import { restTargetOf } from '../rest/rest-request.js'
import { holdOpen } from '../shutdown.js'
import type { BackendState } from '../state.js'
import { fingerprinter } from './fingerprints.js'
import { headersAfter, readRefreshRequest } from './request.js'

const errorReply = (error: ShrError) => jsonReply(printError(error), {})

/** Runs the queries of one request side by side. Each is a call of its own, with its own container. */
class Refreshes {
  private readonly budget: Budget
  private readonly leaveListeners: (() => void)[] = []
  private hasLeft = false

  constructor(
    private readonly backend: BackendState,
    private readonly write: BackendRequest,
    private readonly headers: BackendRequest['headers'],
  ) {
    this.budget = new Budget(backend.settings.limits)
  }

  /** Returns a reply for each query that is not `null`. One that is too slow is cancelled. */
  async runAll(queries: (RefreshQuery | null)[], waitMs: number): Promise<(Reply | null)[]> {
    const replies: (Reply | null)[] = queries.map(() => null)
    const runs = queries.map(async (query, index) => {
      if (query) replies[index] = await this.run(query)
    })
    let timer: NodeJS.Timeout | undefined
    const gaveUp = new Promise<void>((resolve) => {
      timer = setTimeout(resolve, waitMs)
      this.write.onLeave?.(resolve)
    })
    const isComplete = await Promise.race([Promise.all(runs), gaveUp])
    clearTimeout(timer)
    if (isComplete) return replies

    this.hasLeft = true
    for (const listener of this.leaveListeners) listener()
    const tooSlow = new ShrError('TIMEOUT', 'The write did not wait for this', { status: 504 })
    return replies.map((reply, index) => reply ?? (queries[index] ? errorReply(tooSlow) : null))
  }

  private run(query: RefreshQuery): Reply | Promise<Reply> {
    const { backend, write } = this
    const entry = backend.router.findByName(query.name)?.entry
    if (entry && !entry.live) return errorReply(badRequest(`${query.name} needs the @live tag`))
    // A ticket needs the store. While that is down, the result alone is still of use.
    const getsTicket = query.live === true && !invalidationWriter.of(backend).isBehind
    const request: BackendRequest = {
      method: 'POST',
      url: `/${query.name}`,
      headers: getsTicket ? { ...this.headers, [liveHeader]: '1' } : this.headers,
      address: write.address,
      isSecure: write.isSecure,
      raw: write.raw,
      onLeave: (listener) => (this.hasLeft ? listener() : void this.leaveListeners.push(listener)),
    }
    return respondToItem(backend, request, query, {}, undefined, this.budget)
  }
}

/** Whether the body is an envelope or a batch's list, and not a file or a plain REST reply. */
function hasRoomForResults({ router }: BackendState, request: BackendRequest, reply: Reply) {
  const isJson = reply.headers['content-type'] === 'application/json'
  const mayBeCached = request.method === 'GET' || request.method === 'HEAD'
  return isJson && typeof reply.body === 'string' && !mayBeCached && !restTargetOf(router, request)
}

/** Adds `refresh` to an envelope, or as one more item to a batch's list. */
function withResults(reply: Reply, results: (Reply | null)[]): Reply {
  for (const result of results) {
    const cookies = result?.headers['set-cookie']
    if (cookies) addHeader(reply.headers, 'set-cookie', cookies)
  }
  const field = `"refresh":[${results.map((result) => (result ? printItem(result) : 'null')).join()}]`
  const body = reply.body as string
  const ending = body.startsWith('[') ? `,{${field}}]` : `,${field}}`
  return { ...reply, body: body.slice(0, -1) + ending }
}

/** Answers a request with `respond`, then runs the listed queries whose keys that has invalidated. */
export async function respondWithRefresh(
  backend: BackendState,
  request: BackendRequest,
  respond: () => Promise<Reply>,
): Promise<Reply> {
  const { queries, timeout, path } = readRefreshRequest(request)
  const deadline = performance.now() + timeout
  const keys = new Set<string>()
  invalidatedKeys.set(request, keys)
  const reply = await respond()
  // A stored outcome holds neither keys nor results, so a replay runs every query anew.
  const isReplay = reply.headers['idempotent-replayed'] !== undefined
  if (keys.size === 0 && !isReplay) return reply

  const release = holdOpen(backend)
  try {
    const invalidated = isReplay ? anyKey : await fingerprinter.of(backend).print(keys)
    reply.headers[invalidatedHeader] = invalidated
    const touched = queries.map((query) =>
      mayOverlap(query.keys ?? anyKey, invalidated) ? query : null,
    )
    const headers = headersAfter(request, reply.headers, path)
    // The other half of the caller's time is left for the network.
    const waitMs = Math.min(maxRefreshWaitMs, (deadline - performance.now()) / 2)
    const canRun = headers && waitMs > 0 && !backend.lifecycle.isClosing
    if (!canRun || !touched.some(Boolean) || !hasRoomForResults(backend, request, reply)) {
      return reply
    }
    const results = await new Refreshes(backend, request, headers).runAll(touched, waitMs)
    return withResults(reply, results)
  } finally {
    release()
  }
}

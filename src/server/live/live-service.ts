// The `Live` service, and the run of a live query. ticket.ts explains how live queries work.
import type { Live } from '../../protocol/api/live.js'
import { keysHeader } from '../../protocol/http/refresh.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { invalidateKeys } from './invalidate.js'
import { prepareWatcher } from './invalidation-watcher.js'
import { addLiveKeys, liveKeys } from './live-keys.js'
import { storeReads } from './store-reads.js'
import { hashKey, sealTicket } from './ticket.js'
import { runPipeline, type TransportSteps } from '../call/pipeline.js'
import { badRequest, tooLarge } from '../errors.js'
import type { BackendState } from '../state.js'
import { catchUpOnArrival } from '../memoize/memoize.js'
import { fingerprinter } from '../refresh/fingerprints.js'
import { restCalls } from '../rest/rest-request.js'

function checkKeys(keys: unknown[]): void {
  if (keys.some((key) => typeof key !== 'string' || key === '')) {
    throw new TypeError("A live query's key is a string that is not empty")
  }
}

/** Looks up the current call on every use, so it is safe to inject into singletons. */
export function createLive(defaultBackend: BackendState): Live {
  return {
    dependsOn(...keys) {
      checkKeys(keys)
      addLiveKeys(currentCall.getStore(), keys)
    },
    async invalidate(...keys) {
      checkKeys(keys)
      if (keys.length === 0) return
      const call = currentCall.getStore()
      await invalidateKeys(call?.backend ?? defaultBackend, call, keys)
    },
  }
}

/** Runs a `@live` function, and tells the page which keys it read, for a later write's refresh. */
export async function runAndReportKeys(call: CallScope, steps: TransportSteps): Promise<unknown> {
  const keys = liveKeys.of(call)
  const result = await runPipeline(call, steps)
  // A replay has read nothing, and neither a nested call nor plain REST answers a page's cache.
  const isReplay = call.replyHeaders['idempotent-replayed'] !== undefined
  if (isReplay || call.request.outer || restCalls.peek(call)) return result
  call.replyHeaders[keysHeader] = await fingerprinter.of(call.backend).print(keys)
  return result
}

/** Runs a call as any other, and also returns the ticket for what it read. */
export async function runLiveQuery(call: CallScope, steps: TransportSteps) {
  const { entry, backend, name } = call
  const { limits } = backend.settings
  const reads = storeReads.of(backend)
  if (!entry.live) throw badRequest(`${name} needs the @live tag`)
  const keys = liveKeys.of(call)
  // Takes the log's position before the function runs, so that a change meanwhile makes the ticket stale.
  const readingPosition = entry.memoize
    ? catchUpOnArrival(call).then((position) => position ?? reads.position())
    : reads.position()
  const [position, secret] = await Promise.all([readingPosition, reads.secret()])
  prepareWatcher(backend, position)
  // Ignores any Idempotency-Key: a replay would return an old result under a new ticket.
  const result = await runAndReportKeys(call, { ...steps, idempotencyKey: undefined })
  if (keys.size > limits.liveKeys) throw tooLarge('The number of keys', 'liveKeys', limits)
  return { result, ticket: sealTicket({ position, keys: [...keys].map(hashKey) }, secret) }
}

// The `Live` service, and the run of a live query. ticket.ts explains how live queries work.
import type { Live } from '../../protocol/api/live.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { FeatureState } from '../feature-state.js'
import { invalidationTopic, invalidationWriter } from './invalidation-log.js'
import { prepareWatcher } from './invalidation-watcher.js'
import { hashKey, readSecret, sealTicket } from './ticket.js'
import { runPipeline, type TransportSteps } from '../call/pipeline.js'
import { badRequest, tooLarge } from '../errors.js'
import type { BackendState } from '../state.js'
import { missingStore } from '../workerd/missing-store.js'

/** In the run of a live query, the keys that it depends on. */
const liveKeys = new FeatureState('live-keys', (call: CallScope) => new Set(call.entry.live))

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
      // The calls that made this one through `$` depend on the keys too.
      for (let call = currentCall.getStore(); call; call = call.request.outer) {
        for (const key of keys) liveKeys.peek(call)?.add(key)
      }
    },
    async invalidate(...keys) {
      checkKeys(keys)
      if (keys.length === 0) return
      const backend = currentCall.getStore()?.backend ?? defaultBackend
      // Without a store, every live query has been refused, and none is left to refresh.
      if (backend.settings.store === missingStore) return
      await invalidationWriter.of(backend).write(new Set(keys.map(hashKey)))
    },
  }
}

/** Runs a call as any other, and also returns the ticket for what it read. */
export async function runLiveQuery(call: CallScope, steps: TransportSteps) {
  const { entry, backend, name } = call
  const { store, limits } = backend.settings
  if (!entry.live) throw badRequest(`${name} needs the @live tag`)
  const keys = liveKeys.of(call)
  // Takes the log's position before the function runs, so that a change meanwhile makes the ticket stale.
  const [position, secret] = await Promise.all([
    store.events.position(invalidationTopic),
    readSecret(store),
  ])
  prepareWatcher(backend, position)
  // Ignores any Idempotency-Key: a replay would return an old result under a new ticket.
  const result = await runPipeline(call, { ...steps, idempotencyKey: undefined })
  if (keys.size > limits.liveKeys) throw tooLarge('The number of keys', 'liveKeys', limits)
  return { result, ticket: sealTicket({ position, keys: [...keys].map(hashKey) }, secret) }
}

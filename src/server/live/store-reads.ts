import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { shareReads } from '../store/shared-read.js'
import type { Store } from '../store/store.js'
import { invalidationTopic } from './invalidation-log.js'
import { readSecret } from './ticket.js'

/**
 * Short, because a copy outlives a flushed store, and then differs between backends. A ticket that
 * is sealed with such a copy only costs a needless run.
 */
const secretReuseMs = 250

function createSecretReader(store: Store): () => Promise<Buffer> | Buffer {
  let latest: { secret: Buffer; readAt: number } | undefined
  const read = shareReads(async () => {
    const readAt = performance.now()
    const secret = await readSecret(store)
    latest = { secret, readAt }
    return secret
  })
  return () =>
    latest && performance.now() - latest.readAt < secretReuseMs ? latest.secret : read()
}

/** What every run and long poll reads from the store. One change wakes many, which then read together. */
export const storeReads = new FeatureState('live-store-reads', ({ settings }: BackendState) => ({
  position: shareReads(() => settings.store.events.position(invalidationTopic)),
  secret: createSecretReader(settings.store),
}))

import { FeatureState } from '../feature-state.js'
import type { BackendState } from '../state.js'
import { shareReads } from '../store/shared-read.js'
import { invalidationTopic } from './invalidation-log.js'
import { readSecret } from './ticket.js'

/** What every run and long poll reads from the store. One change wakes many, which then read together. */
export const storeReads = new FeatureState('live-store-reads', ({ settings }: BackendState) => ({
  position: shareReads(() => settings.store.events.position(invalidationTopic)),
  secret: shareReads(() => readSecret(settings.store)),
}))

import type { StateOwner } from './feature-state.js'
import { Router } from './http/router.js'
import { Lifecycle } from './lifecycle.js'
import type { BackendOptions } from './options.js'
import { readSettings, type Settings } from './settings.js'

/** What all calls of one backend share. A feature keeps its own part in a `FeatureState`. */
export interface BackendState extends StateOwner {
  readonly settings: Settings
  readonly router: Router
  readonly lifecycle: Lifecycle
}

export function createBackendState(options: BackendOptions): BackendState {
  return {
    settings: readSettings(options),
    router: new Router(options.functions),
    lifecycle: new Lifecycle(),
    features: undefined,
  }
}

import type { BackendLogger } from '../../protocol/api/call.js'
import { builtInServices } from '../call/call-scope.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { registrationOf } from './call-container.js'
import { currentCall } from '../call/current-call.js'
import { createEvents } from '../pubsub/events-service.js'
import { createLive } from '../live/live-service.js'
import type { BackendState } from '../state.js'

/** It looks for the call on each line, so a singleton may hold it. */
function createLogger(backend: BackendState): BackendLogger {
  return {
    log(text) {
      const line = String(text)
      const call = currentCall.getStore()
      const { logger } = call?.settings ?? backend.settings
      logger.log(line)
      if (call?.settings.forwardLogs && !call.isFinished) forwardedLogs.of(call).add(line)
    },
  }
}

const ours = Symbol.for('shrpc.builtIn')

/** Binds shrpc's own services, unless the user has bound their tokens. */
export function registerBuiltIns(backend: BackendState): void {
  const services = {
    BackendLogger: createLogger(backend),
    Events: createEvents(backend),
    Live: createLive(backend),
  }
  for (const [token, service] of Object.entries(services)) {
    const bound = registrationOf(backend.settings.container, token)
    if (bound && !(ours in bound.provider)) continue
    builtInServices.of(backend).set(token, service)
    // For singletons, which are built outside any call.
    backend.settings.container.register(token, { useValue: service, [ours]: true } as {
      useValue: unknown
    })
  }
}

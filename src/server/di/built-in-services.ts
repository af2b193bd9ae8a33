import type { DependencyContainer } from 'tsyringe'
import type { BackendLogger } from '../../protocol/api/call.js'
import { currentCall } from '../call/current-call.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { createLive } from '../live/live-service.js'
import { createEvents } from '../pubsub/events-service.js'
import type { BackendState } from '../state.js'
import { builtInServices } from './call-services.js'
import { registrationOf } from './tsyringe-internals.js'

/** Looks up the current call on every `log()`, so it is safe to inject into singletons. */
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

/** Marks shrpc's own providers, so that a second backend does not take them for the user's. */
const builtInMarker = Symbol.for('shrpc.builtIn')

/** Binds shrpc's own services, unless the user has bound their tokens. */
export function registerBuiltIns(backend: BackendState): void {
  const { container, applicationContainer } = backend.settings
  const services = {
    BackendLogger: createLogger(backend),
    Events: createEvents(backend),
    Live: createLive(backend),
  }
  for (const [token, service] of Object.entries(services)) {
    const existing = registrationOf(container, token)
    if (existing && !(builtInMarker in existing.provider)) continue
    builtInServices.of(backend).set(token, service)
    // Singletons are built outside any call, so they resolve the service from their own container.
    const provider = { useValue: service, [builtInMarker]: true }
    for (const owner of new Set([container, applicationContainer]))
      owner.register<unknown>(token, provider)
  }
}

/** Binds a running backend's services in the container of a second evaluation of its entry. */
export function shareBuiltIns(backend: BackendState, container: DependencyContainer): void {
  if (container === backend.settings.applicationContainer) return
  for (const [token, service] of builtInServices.of(backend)) {
    const provider = { useValue: service, [builtInMarker]: true }
    container.register<unknown>(token as string, provider)
  }
}

import type { BackendLogger } from '../../protocol/api/call.js'
import { registrationOf } from './call-container.js'
import { currentCall } from '../call/current-call.js'
import { createEvents } from '../pubsub/events-service.js'
import { createLive } from '../live/live-service.js'
import type { Settings } from '../state.js'

/** A long stream's lines must not pile up without end. */
const mostLines = 1000

/** It looks for the call on each line, so a singleton may hold it. */
function createLogger(settings: Settings): BackendLogger {
  return {
    log(text) {
      const line = String(text)
      const call = currentCall.getStore()
      ;(call?.settings ?? settings).logger.log(line)
      if (!call?.settings.forwardLogs || call.isFinished) return
      call.log ??= []
      if (call.log.length < mostLines) call.log.push(line)
      else call.log[mostLines] = 'More lines are in the backend’s log.'
      call.onNews?.()
    },
  }
}

const ours = Symbol.for('shrpc.builtIn')

/** Binds shrpc's own services, unless the user has bound their tokens. */
export function registerBuiltIns(settings: Settings): void {
  const services = {
    BackendLogger: createLogger(settings),
    Events: createEvents(settings),
    Live: createLive(settings),
  }
  for (const [token, service] of Object.entries(services)) {
    const bound = registrationOf(settings.container, token)
    if (bound && !(ours in bound.provider)) continue
    settings.builtIns.set(token, service)
    // For singletons, which are built outside any call.
    settings.container.register(token, { useValue: service, [ours]: true } as { useValue: unknown })
  }
}

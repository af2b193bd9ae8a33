import { setImmediate } from 'node:timers/promises'
import { maxTimeoutMs } from './arguments/lazy-timeout.js'
import { unavailable } from './errors.js'
import type { Settings } from './state.js'

export async function close(settings: Settings, deadline: number): Promise<void> {
  settings.isClosing = true
  const reason = unavailable('The backend is shutting down')
  // These have no end to wait for, and their clients reconnect to another backend.
  for (const call of settings.running.list()) if (call.kind !== 'call') call.abort(reason)
  for (const end of settings.onClose) end()

  if (settings.running.size > 0) {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.min(deadline, maxTimeoutMs))
      settings.onIdle = () => {
        clearTimeout(timer)
        resolve()
      }
    })
  }
  for (const call of settings.running.list()) call.abort(reason)
  // Lets the adapters write the last replies.
  await setImmediate()
}

import { setImmediate } from 'node:timers/promises'
import { maxTimeoutMs } from './arguments/lazy-timeout.js'
import { unavailable } from './errors.js'
import type { BackendState } from './state.js'

export async function close({ lifecycle }: BackendState, deadline: number): Promise<void> {
  const reason = unavailable('The backend is shutting down')
  lifecycle.beginClosing(reason)

  let timer: NodeJS.Timeout | undefined
  const deadlinePassed = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(deadline, maxTimeoutMs))
  })
  await Promise.race([lifecycle.activeCalls.whenIdle(), deadlinePassed])
  clearTimeout(timer)
  lifecycle.activeCalls.abortAll(reason)
  // Lets the adapters write the last replies.
  await setImmediate()
}

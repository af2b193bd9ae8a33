// Graceful shutdown.
//
// `close()` ends streams and channels at once, then waits for running calls and for replies that are
// still being written. Meanwhile new calls get a 503, with one exception. Once a server has stopped
// listening, a call can reach it only over a connection that was already open, and a proxy would
// pass a 503 on to its caller. So that call is served, and its reply closes the connection.
import { setImmediate } from 'node:timers/promises'
import { maxTimeoutMs } from './arguments/lazy-timeout.js'
import type { ActiveCalls } from './call/active-calls.js'
import { unavailable } from './errors.js'
import type { BackendState } from './state.js'

export async function close({ lifecycle }: BackendState, deadlineMs: number): Promise<void> {
  const reason = unavailable('The backend is shutting down')
  lifecycle.beginClosing(reason)

  let timer: NodeJS.Timeout | undefined
  const deadlinePassed = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(deadlineMs, maxTimeoutMs))
  })
  await Promise.race([whenDrained(lifecycle.activeCalls), deadlinePassed])
  clearTimeout(timer)
  lifecycle.isClosed = true
  if (lifecycle.activeCalls.isIdle) return
  lifecycle.activeCalls.abortAll(reason)
  // Lets the adapters write the replies of the aborted calls.
  await setImmediate()
}

async function whenDrained(activeCalls: ActiveCalls): Promise<void> {
  do {
    await activeCalls.whenIdle()
    // A call finishes just before its adapter gets the reply, and holds the backend open for it.
    await setImmediate()
  } while (!activeCalls.isIdle)
}

/**
 * Makes `close()` wait for work outside any call, such as writing a reply. Returns the function that
 * ends the wait, which is safe to call twice.
 */
export function holdOpen({ lifecycle: { activeCalls } }: BackendState): () => void {
  const entry = activeCalls.add({ abort() {} })
  let isHeld = true
  return () => {
    if (isHeld) activeCalls.remove(entry)
    isHeld = false
  }
}

// Carries a cancellation to the backend that runs the call. Clients of MCP's 2025 revisions cancel
// with a request of its own, which a load balancer may send to any backend.
import { setTimeout as sleep } from 'node:timers/promises'
import type { BackendState } from '../state.js'
import { sha256 } from '../sha256.js'

const topic = 'tool-cancel'
const retryDelayMs = 500

/** Never rejects. If the store is down, the call runs on, which the protocol allows. */
export async function announceCancel({ settings }: BackendState, key: string): Promise<void> {
  // The client chooses the key's text, so only a hash of fixed length is stored.
  await settings.store.events.append(topic, sha256(key)).catch(() => {})
}

/** Never rejects. */
export async function onCancel(
  { settings }: BackendState,
  key: string,
  signal: AbortSignal,
  callback: () => void,
): Promise<void> {
  const { events } = settings.store
  const hash = sha256(key)
  while (!signal.aborted) {
    try {
      for await (const { payload } of events.follow(topic, await events.position(topic), signal)) {
        if (payload === hash) return callback()
      }
    } catch {
      // The store is down, and logs that itself.
    }
    await sleep(retryDelayMs, undefined, { ref: false, signal }).catch(() => {})
  }
}

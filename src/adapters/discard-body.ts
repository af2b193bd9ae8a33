import type { Readable } from 'node:stream'

/** How long an unwanted body is still read. Closing the connection at once could lose the reply. */
const lingerMs = 5000

/** Reads and discards the rest of a request body. Calls `onTimeout` if that takes too long. */
export function discardBody(body: Readable, onTimeout: () => void): void {
  if (body.destroyed) return
  const timer = setTimeout(onTimeout, lingerMs)
  // Deno's timer is a number.
  timer.unref?.()
  body.on('error', () => {})
  body.once('close', () => clearTimeout(timer))
  body.resume()
}

import type { Readable } from 'node:stream'

/** How long a refused body is still read and dropped. Closing at once could lose the reply. */
const lingerMs = 5000

/** Drops the rest of a body that the backend did not want, and calls `cut` if it goes on too long. */
export function dropRest(body: Readable, cut: () => void): void {
  const timer = setTimeout(cut, lingerMs)
  // Deno's timer is a number.
  timer.unref?.()
  body.on('error', () => {})
  body.once('close', () => clearTimeout(timer)).resume()
}

// A browser does not say why a WebSocket failed, and some hosts never answer the upgrade at all.
// A plain GET of the same URL gets the backend's own explanation.
import { ShrError } from '../../protocol/errors.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { ClientCall } from '../options.js'

/** How long a first handshake may take before the backend is asked whether it serves channels. */
export const slowHandshakeMs = 500

/** Returns the backend's error if its host has no WebSocket support, so that no retry can succeed. */
export async function findHostError(
  { url, path, credentials }: ClientCall,
  signal: AbortSignal,
): Promise<ShrError | undefined> {
  try {
    const response = await fetch((url + path).replace(/^ws/, 'http'), { credentials, signal })
    if (response.status !== 426) return void (await response.body?.cancel())
    const { err, code, data } = (await response.json()) as Failure
    if ((data as { hasWebSockets?: boolean }).hasWebSockets !== false) return undefined
    return new ShrError(code, err, { status: 426 })
  } catch {
    // Without an answer from the backend, the failure may be temporary.
    return undefined
  }
}

import { globalState } from '../protocol/global-state.js'
import type { BackendLogger, Call, Token } from '../protocol/api/call.js'
import type { Events } from '../protocol/api/events.js'
import type { Live } from '../protocol/api/live.js'
import { setupError } from '../protocol/errors.js'

/**
 * Returns the running call: its request headers, cookies and abort signal.
 *
 * @example
 * ```ts
 * import { lib } from 'shrpc'
 *
 * export const language = async () => lib('Call').headers['accept-language']
 * ```
 */
export function lib<T = Call>(token: 'Call'): T
/** Returns the logger that writes to the backend's log. */
export function lib<T = BackendLogger>(token: 'BackendLogger'): T
/** Returns the service that publishes events and subscribes to them. */
export function lib<T = Events>(token: 'Events'): T
/** Returns the service that declares and invalidates the keys of live queries. */
export function lib<T = Live>(token: 'Live'): T
/**
 * Returns the service that the backend binds to `token`, in the scope of the current call.
 * Use it inside a shared function: in the browser it throws.
 *
 * @example
 * ```ts
 * import { lib } from 'shrpc'
 *
 * interface Notes {
 *   load(id: string): Promise<string>
 * }
 *
 * export async function loadNote(id: string) {
 *   return lib<Notes>('Notes').load(id)
 * }
 * ```
 */
export function lib<T>(token: Token<T>): T
export function lib<T>(token: Token<T>): T {
  if (globalState.lib) return globalState.lib(token) as T
  throw setupError(
    'lib() works only on the backend. Use it in a .shr file, and set up the shrpc plugin.',
  )
}

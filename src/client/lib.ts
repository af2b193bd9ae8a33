import { globalState } from '../protocol/global-state.js'
import type { Token } from '../protocol/api/call.js'
import { setupError } from '../protocol/errors.js'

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
export function lib<T>(token: Token<T>): T {
  if (globalState.lib) return globalState.lib(token) as T
  throw setupError(
    'lib() works only on the backend. Use it in a .shr file, and set up the shrpc plugin.',
  )
}

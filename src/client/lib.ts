import { globalState } from '../protocol/global-state.js'
import type { Token } from '../protocol/api/call.js'
import { setupError } from '../protocol/errors.js'

/** Gives a shared function what the backend's container binds to the token, in the call's scope. */
export function lib<T>(token: Token<T>): T {
  if (globalState.lib) return globalState.lib(token) as T
  throw setupError(
    'lib() works only on the backend. Use it in a .shr file, and set up the shrpc plugin.',
  )
}

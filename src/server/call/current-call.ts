import type { AsyncLocalStorage } from 'node:async_hooks'
import { globalState } from '../../protocol/global-state.js'
import { callContext } from './async-context.js'
import type { CallScope } from './call-scope.js'

/** The call that the running code belongs to, if any. */
export const currentCall = callContext as AsyncLocalStorage<CallScope | undefined>

globalState.lib = (token) => {
  const call = currentCall.getStore()
  if (call) return call.resolve(token as never)
  throw new Error(
    `lib(${typeof token === 'function' ? token.name : String(token)}) was used outside a call. ` +
      'Move it from the top of the module into the function, or wrap a job in backend.scope().',
  )
}

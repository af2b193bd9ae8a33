import { prepareWebCall } from '../../protocol/http/web-values.js'
import type { ClientCall } from '../options.js'

/** Lets a call send a `FormData` and receive a `Response`. `route` moves it to its `@route`. */
export function web(route?: (call: ClientCall) => void) {
  return (call: ClientCall): void => prepareWebCall(call, route)
}

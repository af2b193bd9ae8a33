// It calls what Telefunc's generated stubs call.
import { __remoteTelefunctionCall as call, config } from 'telefunc/client'
import { positional } from './positional.js'

const exported = { add: 'onAdd', order: 'onOrder', rows: 'onRows', scoped: 'onScoped' }

export function connect(url, headers) {
  // This client runs only where it finds a browser.
  globalThis.window ??= { scrollY: 0, location: { href: url }, fetch: (...args) => fetch(...args) }
  Object.assign(config, { telefuncUrl: `${url}/_telefunc`, headers })
  return (name, input) => call('/app/calls.telefunc.ts', exported[name], positional(name, input))
}

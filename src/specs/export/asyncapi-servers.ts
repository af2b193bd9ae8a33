import type { ApiInfo } from '../../shape/api-info.js'
import { createNamer } from '../../shape/json-schema/names.js'
import { serversOf, type Server } from './operations.js'

/** Splits a URL that may be relative or hold `{variables}`, which `new URL` refuses. */
const urlParts = /^(?:(?<scheme>[^/:]*):)?(?:\/\/(?<host>[^/]*))?(?<path>.*?)\/?$/s

/** Prints each configured server, as it is reached over HTTP or by a WebSocket. */
export function printServers(api: ApiInfo, transport: 'http' | 'ws'): Record<string, object> {
  const uniqueName = createNamer()
  const servers = serversOf(api).map((server) => printServer(server, transport))
  return Object.fromEntries(servers.map((server) => [uniqueName(server.protocol), server]))
}

function printServer({ url, description, variables = {} }: Server, transport: string) {
  const { scheme = '', host: statedHost, path } = urlParts.exec(url)!.groups!
  // AsyncAPI needs a host, where a relative URL has none.
  const host = statedHost ?? '{host}'
  const pathname = path && (path.startsWith('/') ? path : `/${path}`)
  const known: Server['variables'] = {
    ...(!statedHost && {
      host: { default: 'localhost', description: 'The host that serves the page.' },
    }),
    ...variables,
  }
  const used = Object.entries(known).filter(([name]) => `${host}${pathname}`.includes(`{${name}}`))
  const defaultScheme = scheme.replace(/\{(.*)\}/, (_, name) => variables[name]?.default ?? '')
  const isSecure = /s$/i.test(defaultScheme)
  return {
    host,
    pathname: pathname || undefined,
    protocol: isSecure ? `${transport}s` : transport,
    description,
    variables: used.length > 0 ? Object.fromEntries(used) : undefined,
  }
}

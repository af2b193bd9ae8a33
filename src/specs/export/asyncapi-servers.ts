import { createNamer } from '../../shape/json-schema/names.js'
import { serversOf, type ApiInfo, type Server } from './operations.js'

/** Each configured server, as it is reached over HTTP or by a WebSocket. */
export function printServers(api: ApiInfo, transport: 'http' | 'ws'): Record<string, unknown> {
  const claim = createNamer()
  return Object.fromEntries(
    serversOf(api).map((server) => {
      const printed = printServer(server, transport)
      return [claim(printed.protocol), printed]
    }),
  )
}

function printServer({ url, description, variables = {} }: Server, transport: string) {
  const [, scheme = '', stated, path] = /^(?:([^/:]*):)?(?:\/\/([^/]*))?(.*?)\/?$/s.exec(url)!
  // AsyncAPI needs a host, where a relative URL has none.
  const host = stated ?? '{host}'
  const pathname = path && (path.startsWith('/') ? path : `/${path}`)
  const known: Server['variables'] = {
    ...(!stated && {
      host: { default: 'localhost', description: 'The host that serves the page.' },
    }),
    ...variables,
  }
  const used = Object.entries(known).filter(([name]) => `${host}${pathname}`.includes(`{${name}}`))
  const isSecure = /s$/i.test(
    scheme.replace(/\{(.*)\}/, (_, name) => variables[name]?.default ?? ''),
  )
  return {
    host,
    pathname: pathname || undefined,
    protocol: isSecure ? `${transport}s` : transport,
    description,
    variables: used.length > 0 ? Object.fromEntries(used) : undefined,
  }
}

/** AsyncAPI spells some of OpenAPI's security schemes differently. */
export function printSecurityScheme(scheme: Record<string, unknown>): Record<string, unknown> {
  if (scheme.type === 'apiKey') return { ...scheme, type: 'httpApiKey' }
  if (scheme.type === 'mutualTLS') return { ...scheme, type: 'X509' }
  if (scheme.type !== 'oauth2') return scheme
  const flows = Object.entries(scheme.flows ?? {}).map(([name, { scopes, ...flow }]) => [
    name,
    { ...flow, availableScopes: scopes },
  ])
  return { ...scheme, flows: Object.fromEntries(flows) }
}

import type { ApiInfo } from '../../shape/api-info.js'
import type { FunctionShape } from '../../shape/contract.js'
import { schemesOf } from './operations.js'

type Servers = Record<string, object>

const schemeReference = (name: string) => ({ $ref: `#/components/securitySchemes/${name}` })

/**
 * Says that all of a function's guards must pass. An AsyncAPI `security` list holds alternatives, and
 * the only way to require two schemes is one on the operation and one on the server. So the second
 * guard gets its own copies of the servers. Any more can be named only in an extension.
 */
export function printSecurity(fn: FunctionShape, api: ApiInfo, servers: Servers) {
  const schemes = [...new Set(schemesOf(fn, api))]
  const [first, second] = schemes
  const guardedServers = (scheme: string) =>
    Object.entries(servers).map(([name, server]) => [
      // A scheme's name may have a dot, and a server's may not.
      `${name}-${scheme.replaceAll('_', '__').replaceAll('.', '_')}`,
      { ...server, security: [schemeReference(scheme)] },
    ])
  return {
    servers: second ? (Object.fromEntries(guardedServers(second)) as Servers) : servers,
    operationFields: {
      security: first ? [schemeReference(first)] : undefined,
      'x-security-all-of': second ? schemes.map(schemeReference) : undefined,
    },
  }
}

/** Converts an OpenAPI security scheme to AsyncAPI's spelling. */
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

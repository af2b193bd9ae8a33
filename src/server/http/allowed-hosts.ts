// The `hosts` option, which stops DNS rebinding: a page whose own name has been pointed at this server
// counts as same-origin, and only its `Host` gives it away. It can set X-Forwarded-Host, so that is ignored.
import { ShrError } from '../../protocol/errors.js'
import type { BackendRequest } from './request.js'

const hostPattern = /^(?<name>[\w-]+(?:\.[\w-]+)*|\[[\da-f:.]+\])\.?(?::(?<port>\d{1,5}))?$/i

function parseHost(host: string): { name: string; port: string | undefined } | undefined {
  const groups = hostPattern.exec(host)?.groups
  return groups && { name: groups.name!.toLowerCase(), port: groups.port }
}

function readHost(host: string): string {
  const parsed = typeof host === 'string' ? parseHost(host) : undefined
  if (parsed) return parsed.port ? `${parsed.name}:${parsed.port}` : parsed.name
  throw new TypeError(
    `hosts holds ${JSON.stringify(host)}. Write each as the Host header has it: api.example.com, ` +
      'localhost:3000 or [::1], in ASCII, with no scheme, no path and no wildcard.',
  )
}

export function readHosts(hosts: readonly string[]): Set<string> {
  if (Array.isArray(hosts) && hosts.length > 0) return new Set(hosts.map(readHost))
  throw new TypeError('hosts must be a list of at least one host. Leave it out to allow any.')
}

/** Throws unless the request's `Host` is listed. An entry without a port stands for every port. */
export function checkHost({ headers }: BackendRequest, hosts: ReadonlySet<string>): void {
  const host = parseHost(headers.host ?? '')
  if (host) {
    // A proxy may have ended TLS, so either default port may be meant.
    const ports = host.port ? [host.port] : ['80', '443']
    if (hosts.has(host.name) || ports.some((port) => hosts.has(`${host.name}:${port}`))) return
  }
  throw new ShrError('CROSS_SITE', "The request's Host is not in `hosts`.", { status: 403 })
}

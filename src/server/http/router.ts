import { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { FunctionEntry, Functions } from '../../protocol/function-table.js'
import { badRequest, unknownFunction } from '../errors.js'

export interface Match {
  name: string
  entry: FunctionEntry
  /** The placeholders' values, if the function was found by its route. */
  pathParams?: Map<string, string>
}

interface RouteEntry extends Match {
  method: string
  segments: string[]
}

const isPlaceholder = (segment: string) => segment.startsWith('{')

/** Sorts a fixed segment before a placeholder, so `/users/me` wins over `/users/{id}`. */
const sortKey = ({ segments }: RouteEntry) =>
  segments.map((segment) => (isPlaceholder(segment) ? '1' : '0')).join('')

function decodeSegments(path: string): string[] {
  try {
    return path.split('/').map(decodeURIComponent)
  } catch {
    throw badRequest('The path has a broken percent-escape')
  }
}

function matchRoute(route: RouteEntry, segments: string[]): Match | undefined {
  if (route.segments.length !== segments.length) return undefined
  const pathParams = new Map<string, string>()
  for (const [index, expected] of route.segments.entries()) {
    const actual = segments[index]!
    if (isPlaceholder(expected) && actual !== '') pathParams.set(expected.slice(1, -1), actual)
    else if (expected !== actual) return undefined
  }
  return { name: route.name, entry: route.entry, pathParams }
}

/** Finds functions in the generated table, and nowhere else. */
export class Router {
  private readonly byPath = new Map<string, Match>()
  private readonly routes: RouteEntry[] = []

  constructor(functions: Functions) {
    for (const [name, entry] of Object.entries(functions)) {
      this.byPath.set(`/${name}`, { name, entry })
      if (!entry.route) continue
      const { method, path } = entry.route
      this.routes.push({ name, entry, method, segments: path.split('/') })
    }
    this.routes.sort((a, b) => sortKey(a).localeCompare(sortKey(b)))
  }

  all(): Iterable<Match> {
    return this.byPath.values()
  }

  findByName(name: string): Match | undefined {
    return this.byPath.get(`/${name}`)
  }

  hasChannel(path: string): boolean {
    try {
      return this.find('GET', path, undefined, {}).entry.kind === 'channel'
    } catch {
      return false
    }
  }

  /**
   * Finds the function for a request, or throws a 404 or a 405. `requiredName` is the function that `$`
   * says it is calling, which rules out other routes. A 405 adds `Allow` to `headers`.
   */
  find(
    method: string,
    path: string,
    requiredName: string | undefined,
    headers: ReplyHeaders,
  ): Match {
    // The fast path: a plain call by name.
    if (method === 'POST' && requiredName === undefined && !path.includes('%')) {
      const match = this.byPath.get(path)
      if (match) return match
    }

    const segments = decodeSegments(path)
    const allowed = new Set<string>()
    const isCandidate = ({ name }: Match) => requiredName === undefined || requiredName === name
    const named = this.byPath.get(segments.join('/'))
    if (named && isCandidate(named)) {
      const expected = named.entry.kind === 'channel' ? 'GET' : 'POST'
      if (method === expected) return named
      allowed.add(expected)
    }
    for (const route of this.routes) {
      const match = isCandidate(route) && matchRoute(route, segments)
      if (match && route.method === method) return match
      if (match) allowed.add(route.method)
    }
    if (allowed.size === 0) throw unknownFunction(path)
    headers.allow = [...allowed].join(', ')
    throw new ShrError('METHOD_NOT_ALLOWED', `Use ${headers.allow} here`, { status: 405 })
  }
}

import { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { FunctionEntry, Functions } from '../../protocol/function-table.js'
import { badRequest, unknownFunction } from '../errors.js'

export interface Match {
  name: string
  entry: FunctionEntry
  /** The placeholders' values, if the function was found by its route. */
  values?: Map<string, string>
}

interface RouteOf extends Match {
  method: string
  segments: string[]
}

const isPlaceholder = (segment: string) => segment.startsWith('{')

/** Sorts a fixed segment before a placeholder, so `/users/me` wins over `/users/{id}`. */
const rank = ({ segments }: RouteOf) => segments.map((it) => +isPlaceholder(it)).join('')

function decodeSegments(path: string): string[] {
  try {
    return path.split('/').map(decodeURIComponent)
  } catch {
    throw badRequest('The path has a broken percent-escape')
  }
}

function fit(route: RouteOf, segments: string[]): Match | undefined {
  if (route.segments.length !== segments.length) return undefined
  const values = new Map<string, string>()
  for (const [index, wanted] of route.segments.entries()) {
    const given = segments[index]!
    if (isPlaceholder(wanted) && given !== '') values.set(wanted.slice(1, -1), given)
    else if (wanted !== given) return undefined
  }
  return { name: route.name, entry: route.entry, values }
}

/** Finds functions in the generated table, and nowhere else. */
export class Router {
  private readonly byPath = new Map<string, Match>()
  private readonly routes: RouteOf[] = []

  constructor(functions: Functions) {
    for (const [name, entry] of Object.entries(functions)) {
      this.byPath.set(`/${name}`, { name, entry })
      if (!entry.route) continue
      const { method, path } = entry.route
      this.routes.push({ name, entry, method, segments: path.split('/') })
    }
    this.routes.sort((a, b) => rank(a).localeCompare(rank(b)))
  }

  all(): Iterable<Match> {
    return this.byPath.values()
  }

  named(name: string): Match | undefined {
    return this.byPath.get(`/${name}`)
  }

  hasChannel(path: string): boolean {
    try {
      return this.find('GET', path, undefined, {}).entry.kind === 'channel'
    } catch {
      return false
    }
  }

  /** `only` is the function that `$` says it means. `headers` gets `Allow` for a wrong method. */
  find(method: string, path: string, only: string | undefined, headers: ReplyHeaders): Match {
    const isPlain = method === 'POST' && only === undefined && !path.includes('%')
    const plain = isPlain && this.byPath.get(path)
    if (plain) return plain

    const segments = decodeSegments(path)
    const allowed = new Set<string>()
    const isMeant = ({ name }: Match) => only === undefined || only === name
    const named = this.byPath.get(segments.join('/'))
    if (named && isMeant(named)) {
      const wanted = named.entry.kind === 'channel' ? 'GET' : 'POST'
      if (method === wanted) return named
      allowed.add(wanted)
    }
    for (const route of this.routes) {
      const match = isMeant(route) && fit(route, segments)
      if (match && route.method === method) return match
      if (match) allowed.add(route.method)
    }
    if (allowed.size === 0) throw unknownFunction(path)
    headers.allow = [...allowed].join(', ')
    throw new ShrError('METHOD_NOT_ALLOWED', `Use ${headers.allow} here`, { status: 405 })
  }
}

import type { FunctionShape, ParameterShape } from '../../shape/contract.js'
import { camelCase, createNamer } from '../../shape/json-schema/names.js'
import type { Shape } from '../../shape/shape.js'

export interface Server {
  /** May be relative, and may hold `{variables}`. */
  url: string
  description?: string
  variables?: Record<string, { default: string; enum?: string[]; description?: string }>
}

/** The `api` section of shrpc.config.json. */
export interface ApiInfo {
  title?: string
  version?: string
  description?: string
  servers?: (string | Server)[]
  /** OpenAPI security schemes, by the name of the guard that checks each. */
  securitySchemes?: Record<string, Record<string, unknown>>
}

export function infoOf({ title = 'API', version = '0.0.0', description }: ApiInfo) {
  return { title, version, description }
}

export function serversOf({ servers }: ApiInfo): Server[] {
  return (servers?.length ? servers : ['/api']).map((it) =>
    typeof it === 'string' ? { url: it } : it,
  )
}

/** A function as a caller sees it. */
export interface Exposed {
  fn: FunctionShape
  /** Unique, and fit to be a method's name in a generated client: `todosAdd`. */
  id: string
  method: string
  path: string
  inPath: ParameterShape[]
  inQuery: ParameterShape[]
  inBody: ParameterShape[]
}

export function expose(functions: FunctionShape[]): Exposed[] {
  const claim = createNamer()
  return functions.map((fn) => {
    const method = fn.kind === 'channel' ? 'GET' : (fn.route?.method ?? 'POST')
    const path = fn.route?.path ?? `/${fn.name.split('/').map(encodeURIComponent).join('/')}`
    const inPath = fn.params.filter((it) => path.includes(`{${it.name}}`))
    const others = fn.params.filter((it) => !inPath.includes(it))
    const hasBody = method !== 'GET' && method !== 'DELETE'
    // The formats allow only ASCII in their keys.
    const id = claim(camelCase(fn.name.normalize('NFD').replace(/[^ -~]/g, '')))
    return {
      fn,
      id,
      method,
      path,
      inPath,
      inQuery: hasBody ? [] : others,
      inBody: hasBody ? others : [],
    }
  })
}

/** Arguments as one object, keyed by parameter name. */
export function keyed(params: ParameterShape[]): Shape {
  const properties = params.map(({ name, shape, optional, rest }) => ({
    name,
    shape,
    optional:
      optional || (rest && (shape.kind !== 'tuple' || shape.items.every((it) => it.optional))),
  }))
  return { kind: 'object', properties }
}

/** A function's own description, and what its guards ask. */
export function describe({ docs, guards = [] }: FunctionShape, ...notes: string[]) {
  const guarded = guards.length > 0 && `Guards: ${guards.map((it) => `\`${it}\``).join(', ')}.`
  return [docs?.description, ...notes, guarded].filter(Boolean).join('\n\n') || undefined
}

/** The name of a guard's scheme in a document. */
export function schemeName(guard: string): string {
  return guard.replace(/[^\w.-]/g, '_')
}

export function schemesOf(fn: FunctionShape, { securitySchemes = {} }: ApiInfo): string[] {
  return (fn.guards ?? []).filter((it) => Object.hasOwn(securitySchemes, it))
}

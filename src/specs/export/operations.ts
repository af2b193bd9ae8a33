// What the OpenAPI and AsyncAPI printers share: each function as an HTTP operation, and the API's info.
import type { ApiInfo } from '../../shape/api-info.js'
import type { FunctionShape, ParameterShape } from '../../shape/contract.js'
import { camelCase, createNamer } from '../../shape/json-schema/names.js'

/** An OpenAPI server object. */
export interface Server {
  /** May be relative, and may hold `{variables}`. */
  url: string
  description?: string
  variables?: Record<string, { default: string; enum?: string[]; description?: string }>
}

/** A function as an HTTP client sees it. */
export interface Operation {
  fn: FunctionShape
  /** Unique, and fit to be a method's name in a generated client: `todosAdd`. */
  id: string
  /** The function's `@rest` route. `bindRest` then says what is in the query and the body. */
  isRest: boolean
  method: string
  path: string
  inPath: ParameterShape[]
  inQuery: ParameterShape[]
  inBody: ParameterShape[]
}

export function printInfo({ title = 'API', version = '0.0.0', description }: ApiInfo) {
  return { title, version, description }
}

export function serversOf({ servers }: ApiInfo): Server[] {
  if (!servers?.length) return [{ url: '/api' }]
  return servers.map((server) => (typeof server === 'string' ? { url: server } : server))
}

/** Works out each function's method and path, and where each of its arguments goes. */
export function toOperations(functions: FunctionShape[]): Operation[] {
  const uniqueName = createNamer()
  const routesOf = ({ rest, route }: FunctionShape) =>
    rest && route ? [rest, route] : [rest ?? route]
  const served = functions.flatMap((fn) => routesOf(fn).map((route) => ({ fn, route })))
  return served.map(({ fn, route }) => {
    const method = fn.kind === 'channel' ? 'GET' : (route?.method ?? 'POST')
    const path = route?.path ?? `/${fn.name.split('/').map(encodeURIComponent).join('/')}`
    const inPath = fn.params.filter((parameter) => path.includes(`{${parameter.name}}`))
    const others = fn.params.filter((parameter) => !inPath.includes(parameter))
    const hasBody = method !== 'GET' && method !== 'DELETE'
    // OpenAPI and AsyncAPI allow only ASCII in their keys.
    const asciiName = fn.name.normalize('NFD').replace(/[^ -~]/g, '')
    return {
      fn,
      id: uniqueName(camelCase(asciiName)),
      isRest: route !== undefined && route === fn.rest,
      method,
      path,
      inPath,
      inQuery: hasBody ? [] : others,
      inBody: hasBody ? others : [],
    }
  })
}

/** Returns a function's `@title`, or else the first line of its comment. */
export function summaryOf({ docs }: FunctionShape): string | undefined {
  return docs?.title ?? (docs?.description?.trim().split('\n', 1)[0]!.trim() || undefined)
}

/** Joins a function's own description, any notes, and the names of its guards. */
export function printDescription({ docs, guards = [] }: FunctionShape, ...notes: string[]) {
  const names = guards.map((guard) => `\`${guard}\``).join(', ')
  const label = guards.length > 1 ? 'Guards, which must all pass' : 'Guards'
  const paragraphs = [docs?.description, ...notes, names && `${label}: ${names}.`]
  return paragraphs.filter(Boolean).join('\n\n') || undefined
}

/** Returns the name of a guard's security scheme, in the characters that documents allow. */
export function schemeName(guard: string): string {
  return guard.replace(/[^\w.-]/g, '_')
}

/** Returns the names of the security schemes that the config has for a function's guards. */
export function schemesOf(fn: FunctionShape, { securitySchemes = {} }: ApiInfo): string[] {
  const guards = fn.guards ?? []
  return guards.filter((guard) => Object.hasOwn(securitySchemes, guard)).map(schemeName)
}

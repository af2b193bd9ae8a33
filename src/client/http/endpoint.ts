import { targetKey } from '../../protocol/global-state.js'
import { setupError, ShrError } from '../../protocol/errors.js'
import { isJsonMediaType, mediaTypeEssence } from '../../protocol/http/media-type.js'
import type { Method } from '../../protocol/values/wire-format.js'
import { $ } from '../client.js'
import type { Target, Transport } from '../options.js'
import { dispatch } from './send.js'

interface Route {
  method: Method
  /** Such as `/pets/{id}`. */
  path: string
  /** Such as `https://pets.example/v1`. `$(fn, { url })` overrides it. Default: the page's origin. */
  baseUrl?: string
  /**
   * The media type of a `Blob` or string body, such as `image/png`, or a comma-separated list. A `Blob`
   * keeps its own type if that is listed. Default: a `Blob`'s own type, and JSON for a string.
   */
  contentType?: string
  /**
   * The media types that the API replies with, as an `Accept` header: `text/html`. A reply with a listed
   * `text/` type is returned as a string. Default: JSON.
   */
  accept?: string
}

interface Input {
  path?: object
  query?: object
  headers?: object
  body?: unknown
}

type Arguments<In> = [In] extends [void] ? [] : object extends In ? [input?: In] : [input: In]

/** Spells `unknown` as an equivalent union, since `unknown | ShrError` would collapse. */
type Open<Result> = unknown extends Result
  ? 0 extends 1 & Result
    ? Result
    : NonNullable<unknown> | null | undefined
  : Result

/** A route of somebody else's REST API. */
export interface Endpoint<In, Result> {
  (...args: Arguments<In>): Promise<Result>
  // A direct call matches the signature above. Inference reads this one, so `$.safe` knows the error.
  (...args: Arguments<In>): Promise<Open<Result> | ShrError<'HTTP_ERROR', unknown, number>>
}

const badRequest = (message: string, cause?: unknown) =>
  new ShrError('BAD_REQUEST', message, { status: 0, cause })

function toText(value: unknown, name: string): string {
  if (value instanceof Date) return value.toISOString()
  if (Object(value) !== value || value instanceof URL) return String(value)
  throw badRequest(`${name} must be a string, a number, a boolean or a date`)
}

const toTexts = (value: unknown, name: string) => [value].flat().map((item) => toText(item, name))

function printPath(template: string, values: object = {}): string {
  return template.replace(/\{(.+?)\}/g, (_, name: string) => {
    const value: unknown = Object.hasOwn(values, name) ? values[name as never] : undefined
    const text = toTexts(value ?? '', `path.${name}`)
      .map(encodeURIComponent)
      .join()
    // URL parsers drop these segments, so the request would reach another route.
    if (/^\.{0,2}$/.test(text)) throw badRequest(`path.${name} must not be empty, "." or ".."`)
    return text
  })
}

/** OpenAPI's default style: an array repeats its key, and an object adds its own keys. */
function toPairs(values: object): [string, string][] {
  return Object.entries(values).flatMap(([name, value]) =>
    Object.prototype.toString.call(value) === '[object Object]'
      ? toPairs(value)
      : [value]
          .flat()
          .filter((item) => item != null)
          .map((item): [string, string] => [name, toText(item, name)]),
  )
}

/** A `JSON.stringify` replacer that throws on values which would otherwise become `{}`. */
function refuseNonJson(key: string, value: unknown): unknown {
  if ([Map, Set, Blob, Uint8Array].some((type) => value instanceof type)) {
    throw badRequest(`JSON cannot hold the ${value!.constructor.name} at "${key}" in the body`)
  }
  return value
}

/** Whether a comma-separated list of media types, which may have wildcards, covers `type`. */
function isListed(type: string, list = ''): boolean {
  const essence = mediaTypeEssence(type)
  const spellings = [essence, essence.replace(/\/.*/, '/*'), '*/*']
  return list.split(',').some((entry) => spellings.includes(mediaTypeEssence(entry)))
}

/** Returns the body as `fetch` takes it, and its media type where `fetch` would not set the right one. */
function writeBody(body: unknown, { method, contentType }: Route): [BodyInit?, string?] {
  if (body === undefined) return []
  if (method === 'GET') throw badRequest('A GET cannot have a body')
  if (body instanceof FormData || body instanceof URLSearchParams) return [body]

  const declared = contentType?.split(',').find((type) => !type.includes('*'))
  if (body instanceof Blob) {
    const keepsOwnType = body.type !== '' && isListed(body.type, contentType)
    return [body, keepsOwnType ? undefined : declared]
  }
  const isJson = contentType === undefined || isJsonMediaType(contentType)
  if (typeof body === 'string' && !isJson) return [body, declared]
  return [JSON.stringify(body, refuseNonJson), (isJson && declared) || 'application/json']
}

/** Splits a URL into its address and its query. The fragment is dropped: `fetch` never sends one. */
function splitUrl(url: string): [address: string, query: string] {
  const [, address, query] = /^([^?#]*)\??([^#]*)/.exec(url)!
  return [address!, query!]
}

function writeRequest(route: Route, baseUrl: string, input: Input, headers: Headers) {
  for (const [name, value] of Object.entries(input.headers ?? {})) {
    if (value != null) headers.set(name, toTexts(value, name).join())
  }
  if (!headers.has('accept')) headers.set('accept', route.accept ?? 'application/json, */*;q=0.1')
  const [body, bodyType] = writeBody(input.body, route)
  if (bodyType && !headers.has('content-type')) headers.set('content-type', bodyType)

  const [base, baseQuery] = splitUrl(baseUrl)
  const [path, pathQuery] = splitUrl(route.path.replace(/^\/?/, '/'))
  const queries = [
    baseQuery,
    printPath(pathQuery, input.path),
    `${new URLSearchParams(toPairs(input.query ?? {}))}`,
  ]
  const query = queries.filter(Boolean).join('&')
  const url = base.replace(/\/+$/, '')
  return { url, headers, body, path: printPath(path, input.path) + (query && `?${query}`) }
}

async function readBody(response: Response, { accept }: Route): Promise<unknown> {
  const { ok, status } = response
  const type = response.headers.get('content-type') ?? 'application/json'
  const isJson = isJsonMediaType(type)
  if (ok && status !== 204 && !isJson) {
    if (!/^text\//i.test(type)) return response.blob()
    // A route that accepts anything is a download, whatever the file's type.
    if (accept === '*/*') return response.blob()
    if (isListed(type, accept)) return response.text()
  }
  const text = await response.text()
  let data: unknown = text || undefined
  try {
    if (text) data = JSON.parse(text)
  } catch {
    // Undeclared HTML is a sign-in page or a catch-all route, which must not pass for the result.
    if (ok && (isJson || /html/i.test(type))) {
      throw new ShrError('BAD_REPLY', `The reply is not JSON (HTTP ${status})`, { status })
    }
  }
  if (ok) return data
  throw new ShrError('HTTP_ERROR', `The API answered HTTP ${status}`, { status, data })
}

/**
 * Declares a typed route of somebody else's REST API. Call it directly, or use it with `$`, client
 * middleware and the hooks. The type arguments are the input and the result, which is not validated.
 *
 * @example
 * ```ts
 * import { endpoint } from 'shrpc'
 *
 * const getPet = endpoint<{ path: { id: number } }, { name: string }>({
 *   method: 'GET',
 *   path: '/pets/{id}',
 *   baseUrl: 'https://pets.example/v1',
 * })
 *
 * const pet = await getPet({ path: { id: 7 } })
 * ```
 */
export function endpoint<In extends Input | void = void, Result = unknown>(
  route: Route,
): Endpoint<In, Result> {
  const { method, path, baseUrl = '' } = route

  // The configured address, headers and credentials are for our own backend, so only the
  // options of this one call, `own`, may set them.
  const stream: Transport = async ({ name }, args, options, own = {}) => {
    let request
    try {
      request = writeRequest(route, own.url ?? baseUrl, args[0] ?? {}, new Headers(own.headers))
    } catch (cause) {
      throw cause instanceof ShrError
        ? cause
        : badRequest(`${name} cannot be sent: ${cause}`, cause)
    }
    const call = { name, args, method, external: true, alone: true }
    return dispatch({ ...options, ...request, ...call, credentials: own.credentials }, (response) =>
      readBody(response, route),
    )
  }

  const name = `${method} ${baseUrl}${path}`
  const unsupported = (what: string) => () => {
    throw setupError(`${name} is an endpoint(), which cannot be ${what}`)
  }
  const target: Target = {
    name,
    external: true,
    stream,
    channel: unsupported('a channel'),
    live: unsupported('live'),
  }
  const fn = (...args: unknown[]): unknown => $(fn)(...args)
  return Object.assign(fn, { [targetKey]: target }) as Endpoint<In, Result>
}

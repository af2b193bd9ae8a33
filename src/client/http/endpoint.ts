import { targetKey } from '../../protocol/global-state.js'
import { setupError, ShrError } from '../../protocol/errors.js'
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
}

interface Input {
  path?: object
  query?: object
  headers?: object
  body?: unknown
}

type Arguments<In> = [In] extends [void] ? [] : object extends In ? [input?: In] : [input: In]

/** `unknown` would swallow the error in a union. */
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

const refuse = (message: string, cause?: unknown) =>
  new ShrError('BAD_REQUEST', message, { status: 0, cause })

function toText(value: unknown, name: string): string {
  if (value instanceof Date) return value.toISOString()
  if (Object(value) !== value || value instanceof URL) return String(value)
  throw refuse(`${name} must be a string, a number, a boolean or a date`)
}

const toTexts = (value: unknown, name: string) => [value].flat().map((it) => toText(it, name))

function printPath(template: string, values: object = {}): string {
  return template.replace(/\{(.+?)\}/g, (_, name: string) => {
    const value: unknown = Object.hasOwn(values, name) ? values[name as never] : undefined
    const text = toTexts(value ?? '', `path.${name}`)
      .map(encodeURIComponent)
      .join()
    // URL parsers drop these segments, so the request would reach another route.
    if (/^\.{0,2}$/.test(text)) throw refuse(`path.${name} must not be empty, "." or ".."`)
    return text
  })
}

/** OpenAPI's default style: an array repeats its key, and an object gives its own keys. */
function toPairs(values: object): [string, string][] {
  return Object.entries(values).flatMap(([name, value]) =>
    Object.prototype.toString.call(value) === '[object Object]'
      ? toPairs(value)
      : [value]
          .flat()
          .filter((it) => it != null)
          .map((it): [string, string] => [name, toText(it, name)]),
  )
}

function refuseLoss(key: string, value: unknown): unknown {
  if ([Map, Set, Blob, Uint8Array].some((it) => value instanceof it)) {
    throw refuse(`JSON cannot hold the ${value!.constructor.name} at "${key}" in the body`)
  }
  return value
}

function writeRequest(route: Route, input: Input, headers: Headers) {
  for (const [name, value] of Object.entries(input.headers ?? {})) {
    if (value != null) headers.set(name, toTexts(value, name).join())
  }
  if (!headers.has('accept')) headers.set('accept', 'application/json, */*;q=0.1')

  let body = input.body as BodyInit | undefined
  if (body !== undefined && route.method === 'GET') throw refuse('A GET cannot have a body')
  if (body !== undefined && ![FormData, URLSearchParams, Blob].some((it) => body instanceof it)) {
    body = JSON.stringify(body, refuseLoss)
    if (!headers.has('content-type')) headers.set('content-type', 'application/json')
  }

  const path = printPath(route.path.replace(/^\/?/, '/'), input.path)
  const query = `${new URLSearchParams(toPairs(input.query ?? {}))}`
  return { headers, body, path: path + (query && (path.includes('?') ? '&' : '?') + query) }
}

async function readBody(response: Response): Promise<unknown> {
  const { ok, status } = response
  const type = response.headers.get('content-type') ?? 'application/json'
  if (ok && status !== 204 && !/json|^text\//i.test(type)) return response.blob()
  const text = await response.text()
  let data: unknown = text || undefined
  try {
    if (text) data = JSON.parse(text)
  } catch {
    // HTML is a sign-in page or a catch-all route, which must not pass for the declared result.
    if (ok && /json|html/i.test(type))
      throw new ShrError('BAD_REPLY', `The reply is not JSON (HTTP ${status})`, { status })
  }
  if (ok) return data
  throw new ShrError('HTTP_ERROR', `The API answered HTTP ${status}`, { status, data })
}

/** Declares a route of somebody else's REST API, for `$`, client middleware and the hooks. */
export function endpoint<In extends Input | void = void, Result = unknown>(
  route: Route,
): Endpoint<In, Result> {
  const { method, path, baseUrl = '' } = route

  // The configured address, headers and credentials are our own backend's, so only `own` gives them.
  const stream: Transport = async ({ name }, args, options, own = {}) => {
    const url = (own.url ?? baseUrl).replace(/\/+$/, '')
    let request
    try {
      request = writeRequest(route, args[0] ?? {}, new Headers(own.headers))
    } catch (cause) {
      throw cause instanceof ShrError ? cause : refuse(`${name} cannot be sent: ${cause}`, cause)
    }
    const facts = { name, args, url, method, external: true, alone: true }
    return dispatch({ ...options, ...request, ...facts, credentials: own.credentials }, readBody)
  }

  const name = `${method} ${baseUrl}${path}`
  const never = (what: string) => () => {
    throw setupError(`${name} is an endpoint(), which cannot be ${what}`)
  }
  const target: Target = {
    name,
    external: true,
    stream,
    channel: never('a channel'),
    live: never('live'),
  }
  const fn = (...args: unknown[]): unknown => $(fn)(...args)
  return Object.assign(fn, { [targetKey]: target }) as Endpoint<In, Result>
}

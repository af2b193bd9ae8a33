// Lets `$` reach the pipeline with no socket: in a server render, a job, a test or another call.
import { Readable } from 'node:stream'
import { globalState, localUrl, targetKey } from '../protocol/global-state.js'
import { setupError } from '../protocol/errors.js'
import { codecsOf, type FunctionEntry } from '../protocol/function-table.js'
import { toWebResponse } from '../protocol/http/web-response.js'
import { CallScope, type NestedRequest } from './call/call-scope.js'
import { currentCall } from './call/current-call.js'
import { handleRequest } from './http/handle-request.js'
import { addHeader } from './http/headers.js'
import type { BackendCall } from './options.js'
import type { BackendState } from './state.js'

type HeaderSource = Iterable<[string, string]> | Record<string, string | string[] | undefined>

/** The request on whose behalf the calls are made: Node's, Express's, a web one, or just headers. */
export interface OuterRequest {
  headers?: HeaderSource
  socket?: { remoteAddress?: string }
  /** Express's, which follows `trust proxy`. */
  ip?: string
}

/** These describe the outer request itself, where the others describe who sent it. */
const ownHeaders =
  /^(:|content-|if-|sec-|transfer-encoding$|origin$|upgrade$|range$|accept$|idempotency-key$|last-event-id$|shrpc-)/

function readHeaders(source: HeaderSource = {}): Record<string, string> {
  const pairs = Symbol.iterator in source ? [...source] : Object.entries(source)
  const given = pairs.filter(([, value]) => value !== undefined)
  return Object.fromEntries(given.map(([name, value]) => [name.toLowerCase(), `${value}`]))
}

async function writeBody(body: RequestInit['body'], headers: Record<string, string>) {
  if (typeof body === 'string' || body == null) return body ?? undefined
  const form = new Response(body)
  headers['content-type'] = form.headers.get('content-type')!
  return Readable.fromWeb(form.body as never)
}

function onAbort(signal: AbortSignal, callback: () => void): void {
  if (signal.aborted) callback()
  else signal.addEventListener('abort', callback, { once: true })
}

async function fetchFrom(outer: CallScope, url: string, init: RequestInit): Promise<Response> {
  if (!url.startsWith(localUrl)) return fetch(url, init)
  init.signal?.throwIfAborted()
  const inherited = Object.entries(outer.headers).filter(([name]) => !ownHeaders.test(name))
  const own = readHeaders(new Headers(init.headers))
  const headers = { ...(Object.fromEntries(inherited) as typeof own), ...own }
  const left = AbortSignal.any([outer.signal, init.signal ?? []].flat())
  const request: NestedRequest = {
    method: init.method ?? 'GET',
    url: url.slice(localUrl.length),
    headers,
    body: await writeBody(init.body, headers),
    address: outer.address,
    isSecure: outer.request.isSecure,
    raw: outer.raw,
    onLeave: (callback) => onAbort(left, callback),
    outer,
  }
  const handled = handleRequest(outer.backend, request)
  const reply = await new Promise<Awaited<typeof handled>>((resolve, reject) => {
    request.onLeave!(() => {
      reject(left.reason)
      void handled.then(({ body }) => typeof body === 'object' && body.cancel())
    })
    void handled.then(resolve)
  })
  const cookies = reply.headers['set-cookie']
  if (cookies) addHeader(outer.replyHeaders, 'set-cookie', cookies)
  return toWebResponse(reply)
}

globalState.local = (fn) => {
  const outer = currentCall.getStore()
  if (!outer) return undefined
  const { router } = outer.backend
  const stubbed = (fn as { [targetKey]?: { name: string } } | undefined)?.[targetKey]
  const match = stubbed
    ? router.named(stubbed.name)
    : [...router.all()].find(({ entry }) => entry.fn === fn)
  if (!match) return undefined
  if (!stubbed && match.entry.kind !== 'call') {
    const message = `On the backend, call the ${match.entry.kind} ${match.name} directly, without $`
    throw setupError(message)
  }
  return {
    name: match.name,
    url: localUrl,
    codecs: codecsOf(match.entry),
    fetch: (url: string, init: RequestInit) => fetchFrom(outer, url, init),
  }
}

/** What the work inside `backend.scope` is given. */
export interface Scope extends Pick<BackendCall, 'provide' | 'container'> {
  /** The Set-Cookie values of the calls so far, for the page's own reply. */
  setCookies(): string[]
}

export async function runInScope<T>(
  backend: BackendState,
  request: OuterRequest,
  work: (scope: Scope) => T,
): Promise<Awaited<T>> {
  const web = request instanceof Request ? request : undefined
  const record: NestedRequest = {
    method: 'GET',
    url: '/',
    headers: readHeaders(request.headers),
    address: request.ip ?? request.socket?.remoteAddress,
    isSecure: web ? web.url.startsWith('https:') : 'encrypted' in Object(request.socket),
    raw: request,
    onLeave: web && ((callback) => onAbort(web.signal, callback)),
  }
  const call = new CallScope(backend, record, 'scope', { kind: 'call' } as FunctionEntry, {})
  try {
    return await currentCall.run(call, work, {
      provide: (token, value) => call.provide(token, value),
      get container() {
        return call.container
      },
      setCookies: () => [call.replyHeaders['set-cookie'] ?? []].flat(),
    })
  } finally {
    call.finish()
  }
}

/** The options of `backend.local`. */
export function localOptions(
  backend: BackendState,
  getRequest: () => OuterRequest | Promise<OuterRequest>,
) {
  return {
    url: localUrl,
    fetch: async (url: string, init: RequestInit) =>
      runInScope(backend, await getRequest(), () => fetchFrom(currentCall.getStore()!, url, init)),
  }
}

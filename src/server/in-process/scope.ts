// `backend.scope` and `backend.local`: a call's context for a server render or a job.
import type { FunctionEntry } from '../../protocol/function-table.js'
import { localUrl } from '../../protocol/global-state.js'
import { CallScope, type NestedRequest } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import type { BackendCall } from '../options.js'
import type { BackendState } from '../state.js'
import { AbortListeners } from './abort-listeners.js'
import { isRunningWork, localFetch } from './local-fetch.js'
import { readHeaders, type OuterRequest } from './outer-request.js'

/** What `backend.scope` passes to its callback. */
export interface Scope extends Pick<BackendCall, 'provide' | 'container'> {
  /** The Set-Cookie values of the calls so far, for the page's own reply. */
  setCookies(): string[]
}

/** Only a web `Request` says when its visitor leaves. */
const visitorSignalOf = (request: OuterRequest) =>
  request instanceof Request ? request.signal : undefined

function isSecure(request: OuterRequest): boolean {
  if (request instanceof Request) return request.url.startsWith('https:')
  return 'encrypted' in Object(request.socket)
}

export async function runInScope<T>(
  backend: BackendState,
  request: OuterRequest,
  work: (scope: Scope) => T,
): Promise<Awaited<T>> {
  const headers = readHeaders(request.headers)
  const aborts = new AbortListeners([visitorSignalOf(request)])
  const scopeRequest: NestedRequest = {
    method: 'GET',
    url: '/',
    headers,
    address: request.ip ?? request.socket?.remoteAddress,
    isSecure: isSecure(request),
    raw: request,
    onLeave: (callback) => aborts.add(callback),
    continuesRunningWork: !backend.lifecycle.isClosing || isRunningWork(currentCall.getStore()),
  }
  const call = new CallScope(backend, scopeRequest, 'scope', { kind: 'call' } as FunctionEntry, {})
  try {
    return await currentCall.run(call, work, {
      provide: (token, value) => call.provide(token, value),
      get container() {
        return call.container
      },
      setCookies: () => [call.replyHeaders['set-cookie'] ?? []].flat(),
    })
  } finally {
    aborts.release()
    call.finish()
  }
}

/** Returns client options that open a scope for each call. */
export function localOptions(
  backend: BackendState,
  getRequest: () => OuterRequest | Promise<OuterRequest>,
) {
  async function fetchInScope(url: string, init: RequestInit): Promise<Response> {
    const request = await getRequest()
    // A stream outlives this scope, so it watches the visitor's signal itself.
    const send = () => localFetch(currentCall.getStore()!, url, init, visitorSignalOf(request))
    return runInScope(backend, request, send)
  }
  return { url: localUrl, fetch: fetchInScope }
}

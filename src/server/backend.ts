import type { ShrError } from '../protocol/errors.js'
import type { Reply } from '../protocol/http/reply.js'
import type { Limits } from '../protocol/limits.js'
import { registerBuiltIns } from './di/built-in-services.js'
import { checkStart } from './startup-checks.js'
import { close } from './shutdown.js'
import { handleRequest, rejectRequest } from './http/handle-request.js'
import { localOptions, runInScope, type OuterRequest, type Scope } from './in-process.js'
import type { BackendOptions } from './options.js'
import type { BackendRequest } from './http/request.js'
import { createBackendState } from './state.js'

export interface Backend {
  readonly limits: Readonly<Limits>
  /** Answers one request. Adapters call it. It never rejects. */
  handle(request: BackendRequest): Promise<Reply>
  /** @internal Answers with this error, and the request's CORS headers. It runs no function. */
  reject(request: BackendRequest, error: ShrError): Reply
  /** @internal Whether a WebSocket at this URL is one of this backend's channels. */
  hasChannel(url: string): boolean
  /**
   * Runs a server render or a job. Inside it `lib` works, and `$(fn)` goes through this backend's
   * pipeline in this process, with the request's headers.
   */
  scope<T>(request: OuterRequest, work: (scope: Scope) => T): Promise<Awaited<T>>
  /** Options for `$` or `configure` that run calls in this process, where a render cannot be wrapped. */
  local(getRequest: () => OuterRequest | Promise<OuterRequest>): {
    url: string
    fetch(url: string, init: RequestInit): Promise<Response>
  }
  /**
   * Refuses new calls, ends streams and channels, and waits for running calls. After `deadline`
   * milliseconds (default 10,000) it fires their signals and stops waiting.
   */
  close(options?: { deadline?: number }): Promise<void>
}

/** Throws if a guard or a token that the functions need is missing. */
export function createBackend(options: BackendOptions): Backend {
  const backend = createBackendState(options)
  registerBuiltIns(backend)
  checkStart(backend, options)
  let closed: Promise<void> | undefined
  return {
    limits: backend.settings.limits,
    handle: (request) => handleRequest(backend, request),
    reject: (request, error) => rejectRequest(backend, request, error),
    hasChannel: (url) => backend.router.hasChannel(url.split('?')[0]!),
    scope: (request, work) => runInScope(backend, request, work),
    local: (getRequest) => localOptions(backend, getRequest),
    close: ({ deadline = 10_000 } = {}) => (closed ??= close(backend, deadline)),
  }
}

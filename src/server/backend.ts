import type { ShrError } from '../protocol/errors.js'
import type { Reply } from '../protocol/http/reply.js'
import type { Functions } from '../protocol/function-table.js'
import type { Limits } from '../protocol/limits.js'
import { disconnect } from './call/disconnect.js'
import { expectWebSockets } from './channels/respond.js'
import { registerBuiltIns, shareBuiltIns } from './di/built-in-services.js'
import { startOncePerEntry } from './entry-backend.js'
import { hasPath } from './http/own-paths.js'
import { findServed } from './in-process/local-fetch.js'
import { runStartupChecks } from './startup-checks.js'
import { close, holdOpen } from './shutdown.js'
import { handleRequest, rejectRequest } from './http/handle-request.js'
import type { OuterRequest } from './in-process/outer-request.js'
import { localOptions, runInScope, type Scope } from './in-process/scope.js'
import { startIdempotency } from './idempotency/local-records.js'
import { startMemoization } from './memoize/memoize.js'
import type { BackendOptions, CheckedOptions } from './options.js'
import type { BackendRequest } from './http/request.js'
import { applicationContainerOf } from './settings.js'
import { createBackendState, type BackendState } from './state.js'
import { ToolGateway } from './tools/gateway.js'

export interface Backend {
  readonly limits: Readonly<Limits>
  /** Answers one request, and never rejects. Adapters call this. */
  handle(request: BackendRequest): Promise<Reply>
  /** @internal Answers with this error, and the request's CORS headers. It runs no function. */
  reject(request: BackendRequest, error: ShrError): Reply
  /** @internal Whether a WebSocket at this URL is one of this backend's channels. */
  hasChannel(url: string): boolean
  /** @internal For the built-in adapters. An application's own wrapper around a backend has none. */
  readonly hooks?: {
    isClosing(): boolean
    /** Makes `close()` wait until the returned function is called. */
    holdOpen(): () => void
    logError(message: string, error: unknown): void
    /** Records that a host passes WebSocket upgrades on, so that clients keep retrying failed ones. */
    expectWebSockets(): void
    /** Whether a path below the mount point is the backend's, for any method. */
    hasPath(path: string): boolean
    findServed(fn: unknown): { name: string } | undefined
    createToolGateway(): ToolGateway
  }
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
   * Ends the streams and channels whose `call.caller` is this string, with a 403, on every backend that
   * shares the store. Rejects if the store is down: only this backend's connections have then ended.
   */
  disconnect(caller: string): Promise<void>
  /**
   * Refuses new calls, ends streams and channels, and waits for running calls and their replies.
   * After `deadline` milliseconds (default 10,000) it fires their signals and stops waiting.
   */
  close(options?: { deadline?: number }): Promise<void>
}

/**
 * Creates the backend that runs your shared functions. Mount it on a server with an adapter, such as
 * `expressMiddleware`. Throws if a guard or a `lib` token that the functions need is missing.
 *
 * @example
 * ```ts
 * import express from 'express'
 * import { expressMiddleware } from 'shrpc/express'
 * import { createBackend, type Functions } from 'shrpc/server'
 *
 * declare const functions: Functions // The export of the share folder's index
 *
 * const backend = createBackend({
 *   functions,
 *   bindings: { Clock: { useValue: { now: () => new Date() } } },
 *   guards: { signedIn: (call) => call.cookies.session !== undefined },
 * })
 * express().use('/api', expressMiddleware(backend)).listen(3000)
 * ```
 */
export function createBackend<F extends Functions, Given extends object>(
  options: CheckedOptions<F, Given>,
): Backend
export function createBackend(options: BackendOptions): Backend {
  const { backend, state } = startOncePerEntry(() => {
    const state = startBackend(options)
    return { backend: publicInterface(state), state }
  })
  shareBuiltIns(state, applicationContainerOf(options))
  return backend
}

function startBackend(options: BackendOptions): BackendState {
  const backend = createBackendState(options)
  registerBuiltIns(backend)
  runStartupChecks(backend, options)
  startIdempotency(backend)
  startMemoization(backend)
  return backend
}

function publicInterface(backend: BackendState): Backend {
  let closed: Promise<void> | undefined
  return {
    limits: backend.settings.limits,
    handle: (request) => handleRequest(backend, request),
    reject: (request, error) => rejectRequest(backend, request, error),
    hasChannel: (url) => backend.router.hasChannel(url.split('?')[0]!),
    hooks: {
      isClosing: () => backend.lifecycle.isClosing,
      holdOpen: () => holdOpen(backend),
      logError: (message, error) => backend.settings.logger.error(message, error),
      expectWebSockets: () => expectWebSockets(backend),
      hasPath: (path) => hasPath(backend, path),
      findServed: (fn) => findServed(backend, fn),
      createToolGateway: () => new ToolGateway(backend),
    },
    scope: (request, work) => runInScope(backend, request, work),
    local: (getRequest) => localOptions(backend, getRequest),
    disconnect: (caller) => disconnect(backend, caller),
    close: ({ deadline = 10_000 } = {}) => (closed ??= close(backend, deadline)),
  }
}

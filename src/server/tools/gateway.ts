// The backend's side of `shrpc/mcp`. The adapter speaks the protocol. This file admits its HTTP
// requests, and runs each tool as an ordinary call.
import { liveHeader } from '../../protocol/api/live.js'
import type { Tool } from '../../protocol/function-table.js'
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { readJson } from '../arguments/body/json-body.js'
import { CallScope } from '../call/call-scope.js'
import { exposeHeaders, preflightReply, withholdCookies } from '../http/cors.js'
import { dispatch } from '../http/dispatch.js'
import { admit, refuseIfClosing } from '../http/handle-request.js'
import type { BackendRequest } from '../http/request.js'
import type { Match } from '../http/router.js'
import type { BackendState } from '../state.js'
import { announceCancel, onCancel } from './cancellation.js'
import { checkDnsRebinding } from './dns-rebinding.js'
import { decodeToolArguments } from './tool-arguments.js'

/** These would turn the call into a live query, resume a stream, or cut a file short. */
const transportHeaders = [liveHeader, 'last-event-id', 'range', 'if-range', 'if-none-match']

/** Returns the request as the function sees it. It is cancelled when `signal` fires. */
function toCallRequest(request: BackendRequest, signal: AbortSignal): BackendRequest {
  const headers = { ...request.headers }
  for (const name of transportHeaders) delete headers[name]
  const { method, url, address, isSecure, raw } = request
  function onLeave(callback: () => void): void {
    if (signal.aborted) callback()
    else signal.addEventListener('abort', callback, { once: true })
  }
  return { method, url, headers, address, isSecure, raw, onLeave }
}

export class ToolGateway {
  /** The `@tool` functions. No other function can be reached through this class. */
  private readonly byToolName = new Map<string, Match>()
  readonly tools: Tool[] = []

  constructor(private readonly backend: BackendState) {
    const isLenient = backend.settings.results === 'lenient'
    for (const match of backend.router.all()) {
      const { tool } = match.entry
      if (!tool) continue
      this.byToolName.set(tool.name, match)
      // A client refuses a result that breaks its schema, and a lenient backend may send one.
      this.tools.push(isLenient ? { ...tool, outputSchema: undefined } : tool)
    }
  }

  get heartbeat(): number {
    return this.backend.settings.heartbeat
  }

  /** Throws for a request that may not be served. Returns the reply if it is a CORS preflight. */
  admit(request: BackendRequest, headers: ReplyHeaders): Reply | undefined {
    const { backend } = this
    admit(backend, request, headers)
    checkDnsRebinding(request, backend.settings)
    if (request.method === 'OPTIONS') return preflightReply(request, headers)
    refuseIfClosing(backend, request)
    return undefined
  }

  /** Returns the parsed body, within the backend's limits. */
  async readBody(request: BackendRequest): Promise<unknown> {
    return readJson(request, this.backend.settings.limits, (body) => body)
  }

  /** Runs a tool, and resolves with the reply that any HTTP client would get. Never rejects. */
  call(
    request: BackendRequest,
    tool: Tool,
    args: Record<string, unknown>,
    signal: AbortSignal,
  ): Promise<Reply> {
    const { name, entry } = this.byToolName.get(tool.name)!
    return dispatch(new CallScope(this.backend, toCallRequest(request, signal), name, entry, {}), {
      readArguments: (call) => decodeToolArguments(call, args),
      idempotencyKey: request.headers['idempotency-key'],
    })
  }

  /** Tells every backend that the call with this key is cancelled. */
  announceCancel(key: string): Promise<void> {
    return announceCancel(this.backend, key)
  }

  /** Calls back if any backend announces that key before `signal` fires. */
  onCancel(key: string, signal: AbortSignal, callback: () => void): void {
    void onCancel(this.backend, key, signal, callback)
  }

  /** Applies the CORS rules to a finished reply. */
  finish(request: BackendRequest, { headers }: Reply): void {
    withholdCookies(request, headers)
    exposeHeaders(headers)
  }
}

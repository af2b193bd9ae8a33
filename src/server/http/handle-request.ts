// The path of an HTTP request, step by step.
import { ShrError } from '../../protocol/errors.js'
import type { Reply, ReplyHeaders } from '../../protocol/http/reply.js'
import { longPollPath } from '../../protocol/api/live.js'
import { respondToBatch } from './batch.js'
import { jsonReply } from '../call/respond.js'
import { respondToLongPoll } from '../live/long-poll.js'
import { dispatch } from './dispatch.js'
import { CallScope } from '../call/call-scope.js'
import { answerPreflight, checkOrigin, exposeHeaders } from './cors.js'
import { readArguments, type InUrl } from '../arguments/decode-arguments.js'
import { printError } from '../call/envelope.js'
import { unavailable } from '../errors.js'
import type { BackendRequest } from './request.js'
import type { BackendState } from '../state.js'
import { parseQuery, readUrlArguments } from '../arguments/text-arguments.js'

function route(
  backend: BackendState,
  request: BackendRequest,
  headers: ReplyHeaders,
): Promise<Reply> {
  const { method, url } = request
  checkOrigin(request, backend.settings.origins, headers)
  if (method === 'OPTIONS') return Promise.resolve(answerPreflight(request, headers))
  if (backend.lifecycle.isClosing) throw unavailable('The backend is shutting down')

  const mark = url.indexOf('?')
  const path = (mark < 0 ? url : url.slice(0, mark)) || '/'
  const query = mark < 0 ? undefined : parseQuery(url.slice(mark + 1))
  const exact = readUrlArguments(request, query)
  const answerOwn =
    path === longPollPath ? respondToLongPoll : path === '/' && !exact && respondToBatch
  if (answerOwn && method === 'POST') {
    return answerOwn(backend, request, headers).catch((it) => refuse(backend, it, headers))
  }
  const { name, entry, values } = backend.router.find(method, path, exact?.name, headers)

  let inUrl: InUrl | undefined
  // A route may have the very path of the function's name.
  if (values || method === 'GET' || (query && entry.route?.path === path)) {
    inUrl = { texts: query ?? new Map(), exact }
    for (const [key, text] of values ?? []) inUrl.texts.set(key, [text])
  }
  return dispatch(new CallScope(backend, request, name, entry, headers), {
    readArguments: (call) => readArguments(call, inUrl),
    idempotencyKey: request.headers['idempotency-key'],
  })
}

function refuse(backend: BackendState, error: unknown, headers: ReplyHeaders): Reply {
  if (error instanceof ShrError) return jsonReply(printError(error), headers)
  backend.settings.logger.error('[shrpc] A request failed before its call began:', error)
  return jsonReply(printError(new ShrError('INTERNAL', 'Internal error', { status: 500 })), headers)
}

function finish({ method }: BackendRequest, reply: Reply): Reply {
  const { headers } = reply
  if (method === 'GET') {
    headers['cache-control'] ??= 'no-store'
    headers['x-content-type-options'] = 'nosniff'
  }
  exposeHeaders(headers)
  return reply
}

/** It never rejects. It is not `async`, because a plain call has nothing to add to its reply. */
export function handleRequest(backend: BackendState, request: BackendRequest): Promise<Reply> {
  const headers: ReplyHeaders = {}
  let reply: Promise<Reply>
  try {
    reply = route(backend, request, headers)
  } catch (error) {
    reply = Promise.resolve(refuse(backend, error, headers))
  }
  const isPlain = request.method !== 'GET' && backend.settings.origins.size === 0
  return isPlain ? reply : reply.then((it) => finish(request, it))
}

/** Answers with an error that the adapter has found. A cross-site request gets its own error. */
export function rejectRequest(
  backend: BackendState,
  request: BackendRequest,
  error: ShrError,
): Reply {
  const headers: ReplyHeaders = {}
  try {
    checkOrigin(request, backend.settings.origins, headers)
  } catch (crossSite) {
    return finish(request, refuse(backend, crossSite, headers))
  }
  return finish(request, refuse(backend, error, headers))
}

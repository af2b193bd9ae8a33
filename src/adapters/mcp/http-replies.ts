// What MCP says in HTTP itself: a refused request, and the challenge that starts a sign-in.
import { ProtocolErrorCode } from '@modelcontextprotocol/server'
import type { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { BackendRequest, Reply } from '../../server/index.js'

/** These describe the call's own body, which is not what the client gets. */
const bodyHeader = /^(content-.*|accept-ranges|cache-control|etag|last-modified|shrpc-.*)$/

function jsonReply(status: number, headers: ReplyHeaders, body: object): Reply {
  headers['content-type'] = 'application/json'
  return { status, headers, body: JSON.stringify(body) }
}

/** Answers a request that was refused before its message was read. */
export function refusalReply({ status, code, message }: ShrError, headers: ReplyHeaders): Reply {
  const { InternalError, InvalidRequest } = ProtocolErrorCode
  const error = { code: status >= 500 ? InternalError : InvalidRequest, message, data: { code } }
  return jsonReply(status, headers, { jsonrpc: '2.0', id: null, error })
}

/** Adds the headers that the function, a guard or middleware has set. */
export function withCallHeaders(headers: ReplyHeaders, callReply: Reply): void {
  for (const [name, value] of Object.entries(callReply.headers)) {
    if (bodyHeader.test(name)) continue
    headers[name] = name === 'vary' && headers.vary ? `${headers.vary}, ${value}` : value
  }
}

/**
 * Returns the reply that makes a client get a token, if the call asks for one: with a 401, or with a
 * 403 and a `WWW-Authenticate` header that names more scopes. Any other failure is for the model.
 */
export function challengeReply(
  request: BackendRequest,
  { status, body }: Reply,
  headers: ReplyHeaders,
): Reply | undefined {
  const needsMoreScopes = status === 403 && headers['www-authenticate'] !== undefined
  if (status !== 401 && !needsMoreScopes) return undefined
  // RFC 6750, section 3.1: a request without a token gets no error code.
  const hasToken = request.headers.authorization !== undefined
  headers['www-authenticate'] ??= hasToken ? 'Bearer error="invalid_token"' : 'Bearer'
  const { err, code, data } = JSON.parse(body as string) as Failure
  const error = needsMoreScopes ? 'insufficient_scope' : 'invalid_token'
  return jsonReply(status, headers, { error, error_description: err, code, data })
}

import { createHash } from 'node:crypto'
import { callHeader, type Reply } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { addHeader } from './headers.js'

/** Says how a successful GET may be cached, and answers 304 if the caller has this reply. */
export function withCaching(call: CallScope, reply: Reply, envelope?: string): Reply {
  const { headers } = reply
  const seconds = call.entry.cache
  if (seconds === undefined) return reply
  headers['cache-control'] ??= `private, max-age=${seconds}`
  // After another sign-in, the same browser must not be shown the last user's reply.
  addHeader(headers, 'vary', `Authorization, Cookie, ${callHeader}`)
  if (envelope === undefined) return reply

  const tag = `"${createHash('sha256').update(envelope).digest('base64url').slice(0, 27)}"`
  headers.etag = tag
  const held = call.headers['if-none-match']?.split(',').map((it) => it.trim().replace(/^W\//, ''))
  return held?.includes(tag) || held?.includes('*') ? { status: 304, headers } : reply
}

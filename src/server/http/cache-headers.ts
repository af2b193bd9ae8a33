import { callHeader, type Reply } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { addHeader } from './headers.js'
import { isIncidentalHeader } from './incidental-headers.js'
import { sha256 } from '../sha256.js'

/** Compares weakly, because proxies that compress a reply mark its ETag with `W/`. */
function matchesEtag(ifNoneMatch: string | undefined, etag: string): boolean {
  const tags = ifNoneMatch?.split(',').map((tag) => tag.trim().replace(/^W\//, '')) ?? []
  return tags.includes(etag) || tags.includes('*')
}

/** Adds Cache-Control and ETag to a successful GET, or returns a 304 if the client's copy is current. */
export function withCaching(call: CallScope, reply: Reply, envelope?: string): Reply {
  const { headers } = reply
  const seconds = call.entry.cache
  if (seconds === undefined) return reply
  headers['cache-control'] ??= `private, max-age=${seconds}`
  // After another sign-in, the same browser must not be shown the last user's reply.
  const possibleCredentials = Object.keys(call.headers).filter((name) => !isIncidentalHeader(name))
  addHeader(
    headers,
    'vary',
    ['Authorization', 'Cookie', callHeader, ...possibleCredentials].join(', '),
  )
  if (envelope === undefined) return reply

  const etag = `"${sha256(envelope).slice(0, 27)}"`
  headers.etag = etag
  return matchesEtag(call.headers['if-none-match'], etag) ? { status: 304, headers } : reply
}

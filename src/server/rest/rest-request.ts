// Tells plain REST requests from those of `$`, which always get the envelope.
import { liveHeader } from '../../protocol/api/live.js'
import type { FunctionEntry } from '../../protocol/function-table.js'
import { callHeader } from '../../protocol/http/reply.js'
import type { CallScope, NestedRequest } from '../call/call-scope.js'
import { FeatureState } from '../feature-state.js'
import type { Match, Router } from '../http/router.js'

/** Holds the route of each call that came in by its `@rest` route. */
export const restCalls = new FeatureState('rest', (call: CallScope) => call.entry.rest!)

/** A stub adds `@call` to its query where a `@rest` route is at the function's own name. */
export function isFromShrpcClient({ url, headers, outer, upgrade }: NestedRequest): boolean {
  if (outer || upgrade || headers[callHeader] || headers[liveHeader]) return true
  return /[?&](@|%40)call=/.test(url)
}

/** Stands for the function where a REST request has found none. */
const noFunction: Match = { name: '', entry: { kind: 'call' } as FunctionEntry }

/** The paths of batches, checks and long polls. */
const builtInPath = /^\/(@|$)/

/** For a request that failed before its call began: the function that it asked for, if it is REST. */
export function restTargetOf(router: Router, request: NestedRequest): Match | undefined {
  const path = request.url.split('?', 1)[0] || '/'
  if (isFromShrpcClient(request)) return undefined
  if (request.method === 'POST' && builtInPath.test(path)) return undefined
  try {
    const match = router.find(request.method, path, undefined, {})
    return match.rest && match
  } catch {
    return router.isAmongRestRoutes(request.method, path) ? noFunction : undefined
  }
}

import type { CallScope } from '../call/call-scope.js'
import { FeatureState } from '../feature-state.js'

/** In a run of a `@live` or `@memoize` function, the keys that it depends on. */
export const liveKeys = new FeatureState('live-keys', (call: CallScope) => new Set(call.entry.live))

/** Makes a call depend on the keys, and so the calls that made it through `$` too. */
export function addLiveKeys(innermost: CallScope | undefined, keys: readonly string[]): void {
  for (let call = innermost; call; call = call.request.outer) {
    for (const key of keys) liveKeys.peek(call)?.add(key)
  }
}

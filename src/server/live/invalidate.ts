// Invalidating keys: by `Live.invalidate`, or by the `@invalidates` tag.
import type { CallScope } from '../call/call-scope.js'
import { FeatureState } from '../feature-state.js'
import type { BackendRequest } from '../http/request.js'
import type { BackendState } from '../state.js'
import { missingStore } from '../workerd/missing-store.js'
import { invalidationWriter } from './invalidation-log.js'
import { hashKey } from './ticket.js'

/** For a request that asks for a refresh: the keys that its calls, and theirs, have invalidated. */
export const invalidatedKeys = new WeakMap<BackendRequest, Set<string>>()

/** Never rejects. `call` is the running call, if there is one. */
export async function invalidateKeys(
  backend: BackendState,
  call: CallScope | undefined,
  keys: readonly string[],
): Promise<void> {
  for (let caller = call; caller; caller = caller.request.outer) {
    for (const key of keys) invalidatedKeys.get(caller.request)?.add(key)
  }
  // Without a store, every live query has been refused, and none is left to refresh.
  if (backend.settings.store === missingStore) return
  await invalidationWriter.of(backend).write(new Set(keys.map(hashKey)))
}

/**
 * One call of a function with `@invalidates`. Its keys are invalidated once the middleware has
 * finished too, since that may commit a transaction. A function that failed may have written as well.
 */
class TaggedWrite {
  private hasBegun = false
  private hasPipelineEnded = false

  constructor(private readonly call: CallScope) {}

  /** Calls the function. One that outlives its call, as after `callTimeout`, invalidates again. */
  async run(callFunction: () => unknown): Promise<unknown> {
    this.hasBegun = true
    try {
      return await callFunction()
    } finally {
      if (this.hasPipelineEnded) await this.invalidate()
    }
  }

  /** Settles as the pipeline does, after the invalidation. */
  async invalidateAfter(pipeline: Promise<unknown>): Promise<unknown> {
    try {
      return await pipeline
    } finally {
      this.hasPipelineEnded = true
      if (this.hasBegun) await this.invalidate()
    }
  }

  private invalidate(): Promise<void> {
    const { call } = this
    return invalidateKeys(call.backend, call, call.entry.invalidates!)
  }
}

export const taggedWrite = new FeatureState(
  'tagged-write',
  (call: CallScope) => new TaggedWrite(call),
)

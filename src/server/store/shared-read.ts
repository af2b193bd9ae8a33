import { isWorkerd } from '../../protocol/runtime.js'
import { outsideAnyCall } from '../call/async-context.js'

/**
 * Coalesces concurrent reads of the store. A read that is under way may have missed a write, so the
 * callers who arrive during it share the next one. On workerd, requests cannot share any.
 */
export function shareReads<T>(read: () => Promise<T>): () => Promise<T> {
  if (isWorkerd) return read
  let previous: Promise<unknown> = Promise.resolve()
  let next: Promise<T> | undefined
  function start(): Promise<T> {
    next = undefined
    return read()
  }
  return () => (next ??= previous = outsideAnyCall(() => previous.then(start, start)))
}

// Releases a call whose client has left and whose function will never return.
//
// The list of active calls holds each call, with its request and arguments, until it finishes. A
// function that awaits a promise which nothing will settle never finishes. The garbage collector
// can tell: nothing refers to such a promise. So once the client has left, the promise is held only
// weakly, and the call is finished when the promise is collected while still pending.

const collectedWhilePending = new FinalizationRegistry<() => void>((release) => release())

/** Calls `release` if the promise is garbage-collected before it has settled. */
export function releaseIfCollected(promise: Promise<unknown>, release: () => void): void {
  const token = {}
  const unregister = () => void collectedWhilePending.unregister(token)
  collectedWhilePending.register(promise, release, token)
  promise.then(unregister, unregister)
}

/** Tracks the promises that one call is waiting for. */
export class PendingWork {
  private pipeline: Promise<unknown> | undefined = undefined
  private handler: Promise<unknown> | undefined = undefined
  private release: (() => void) | undefined = undefined

  trackPipeline(promise: Promise<unknown>): void {
    this.pipeline = promise
  }

  /** The function's own promise is tracked too, because middleware often retains the pipeline's. */
  trackHandler(promise: Promise<unknown>): void {
    if (this.release) releaseIfCollected(promise, this.release)
    else this.handler = promise
  }

  /** Holds the promises weakly, once the client has left. `release` runs if they can never settle. */
  abandon(release: () => void): void {
    this.release = release
    if (this.pipeline) releaseIfCollected(this.pipeline, release)
    if (this.handler) releaseIfCollected(this.handler, release)
    this.pipeline = undefined
    this.handler = undefined
  }
}

/**
 * Lets a loop sleep until something changes, like a condition variable. A `wake()` while nobody
 * waits is not remembered, so check the condition before each `wait()`.
 */
export class WakeSignal {
  private promise: Promise<void> | undefined
  private resolve: (() => void) | undefined

  get isWaiting(): boolean {
    return this.promise !== undefined
  }

  /** Resolves at the next `wake()`. */
  wait(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => (this.resolve = resolve)))
  }

  /** An arrow function, so that it can be passed as a listener. */
  readonly wake = (): void => {
    this.resolve?.()
    this.promise = undefined
    this.resolve = undefined
  }
}

interface SharedListener {
  callbacks: Set<() => void>
  listener(): void
}

const bySignal = new WeakMap<AbortSignal, SharedListener>()

/**
 * Calls back when the signal fires, and returns a function that unsubscribes. All subscribers share
 * one listener, because Node warns of a leak at the eleventh, and a render may make more calls.
 */
function subscribe(signal: AbortSignal, callback: () => void): () => void {
  if (!bySignal.has(signal)) {
    const callbacks = new Set<() => void>()
    bySignal.set(signal, { callbacks, listener: () => callbacks.forEach((each) => each()) })
  }
  const { callbacks, listener } = bySignal.get(signal)!
  callbacks.add(callback)
  signal.addEventListener('abort', listener)
  return () => {
    callbacks.delete(callback)
    if (callbacks.size === 0) signal.removeEventListener('abort', listener)
  }
}

/**
 * Tells its listeners when any of several signals fires, until it is released. `AbortSignal.any`
 * cannot be released: Node keeps such a signal for ever once it has a listener.
 */
export class AbortListeners {
  private readonly listeners: ((reason: unknown) => void)[] = []
  private readonly unsubscribers: (() => void)[] = []
  private fired: AbortSignal | undefined

  constructor(signals: readonly (AbortSignal | null | undefined)[]) {
    for (const signal of signals) {
      if (signal?.aborted) this.fired ??= signal
      else if (signal) this.unsubscribers.push(subscribe(signal, () => this.fire(signal)))
    }
  }

  /** Calls the listener at once if a signal has already fired. */
  add(listener: (reason: unknown) => void): void {
    if (this.fired) listener(this.fired.reason)
    else this.listeners.push(listener)
  }

  release(): void {
    for (const unsubscribe of this.unsubscribers.splice(0)) unsubscribe()
    this.listeners.length = 0
  }

  private fire(signal: AbortSignal): void {
    this.fired = signal
    for (const listener of this.listeners.splice(0)) listener(signal.reason)
    this.release()
  }
}

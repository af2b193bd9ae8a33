import type { ShrError } from '../protocol/errors.js'
import { ActiveCalls } from './call/active-calls.js'

/** Tracks what a graceful shutdown must end or wait for. */
export class Lifecycle {
  readonly activeCalls = new ActiveCalls()
  /** Set when `close()` has stopped waiting. The application may then release its resources. */
  isClosed = false
  private readonly closeListeners = new Set<() => void>()
  private hasBegunClosing = false

  get isClosing(): boolean {
    return this.hasBegunClosing
  }

  /** Calls the listener when shutdown begins. Returns a function that removes it. */
  onClose(listener: () => void): () => void {
    this.closeListeners.add(listener)
    return () => void this.closeListeners.delete(listener)
  }

  /** Ends streams and channels with `reason`, then everything that `onClose` was given. */
  beginClosing(reason: ShrError): void {
    this.hasBegunClosing = true
    this.activeCalls.abortLongLived(reason)
    for (const listener of this.closeListeners) listener()
  }
}

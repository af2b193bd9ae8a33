import type { ShrError } from '../../protocol/errors.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import { isWorkerd } from '../../protocol/runtime.js'
import { outsideAnyCall } from './async-context.js'
import { keepRequestAlive } from '../workerd/keep-alive.js'

export interface ActiveCall {
  /** A stream or a channel, which has no end for a shutdown to wait for. */
  readonly isLongLived?: boolean
  abort(reason: ShrError): void
  /** Arranges for the call to be released if its client leaves and its function never returns. */
  watchForAbandonment?(): void
}

/** A call's entry in the list. It holds its own index, which avoids the hashing of a `Set`. */
export interface ActiveCallEntry {
  readonly call: ActiveCall
  index: number
  isWatched: boolean
  /** On workerd, lets the call's request end. */
  releaseRequest: (() => void) | undefined
}

/** Most calls finish sooner than this, and so never pay for a disconnect listener. */
const watchDelayMs = 25

/** The calls that have begun and not yet finished, in no particular order. */
export class ActiveCalls {
  private readonly entries: ActiveCallEntry[] = []
  private readonly idle = new WakeSignal()
  private isWatchDue = false

  add(call: ActiveCall): ActiveCallEntry {
    const releaseRequest = isWorkerd ? keepRequestAlive() : undefined
    const entry = { call, index: this.entries.length, isWatched: false, releaseRequest }
    this.entries.push(entry)
    if (isWorkerd) call.watchForAbandonment?.()
    else if (!this.isWatchDue) this.scheduleWatch()
    return entry
  }

  /** Fills the gap with the last entry, so that removal takes constant time. */
  remove(entry: ActiveCallEntry): void {
    entry.releaseRequest?.()
    const last = this.entries.pop()!
    if (last !== entry) {
      last.index = entry.index
      this.entries[entry.index] = last
    }
    if (this.entries.length === 0) this.idle.wake()
  }

  get isIdle(): boolean {
    return this.entries.length === 0
  }

  /** Resolves once no call is active. */
  async whenIdle(): Promise<void> {
    if (this.entries.length > 0) await this.idle.wait()
  }

  abortAll(reason: ShrError): void {
    for (const call of this.snapshot()) call.abort(reason)
  }

  abortLongLived(reason: ShrError): void {
    for (const call of this.snapshot()) if (call.isLongLived) call.abort(reason)
  }

  private scheduleWatch(): void {
    this.isWatchDue = true
    const timer = outsideAnyCall(() => setTimeout(() => this.watchNewCalls(), watchDelayMs))
    // Deno's timer is a number.
    timer.unref?.()
  }

  private watchNewCalls(): void {
    this.isWatchDue = false
    for (const entry of this.entries) {
      if (entry.isWatched) continue
      entry.isWatched = true
      entry.call.watchForAbandonment?.()
    }
  }

  /** Returns a copy, because an aborted call may leave the list at once. */
  private snapshot(): ActiveCall[] {
    return this.entries.map((entry) => entry.call)
  }
}

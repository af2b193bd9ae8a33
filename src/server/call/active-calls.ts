import type { ShrError } from '../../protocol/errors.js'
import type { Kind } from '../../protocol/function-table.js'
import { WakeSignal } from '../../protocol/wake-signal.js'

export interface ActiveCall {
  readonly kind: Kind
  abort(reason: ShrError): void
}

/** A call's entry in the list. It holds its own index, which avoids the hashing of a `Set`. */
export interface ActiveCallEntry {
  readonly call: ActiveCall
  index: number
}

/** The calls that have begun and not yet finished, in no particular order. */
export class ActiveCalls {
  private readonly entries: ActiveCallEntry[] = []
  private readonly idle = new WakeSignal()

  add(call: ActiveCall): ActiveCallEntry {
    const entry = { call, index: this.entries.length }
    this.entries.push(entry)
    return entry
  }

  /** Fills the gap with the last entry, so that removal takes constant time. */
  remove(entry: ActiveCallEntry): void {
    const last = this.entries.pop()!
    if (last !== entry) {
      last.index = entry.index
      this.entries[entry.index] = last
    }
    if (this.entries.length === 0) this.idle.wake()
  }

  /** Resolves once no call is active. */
  async whenIdle(): Promise<void> {
    if (this.entries.length > 0) await this.idle.wait()
  }

  abortAll(reason: ShrError): void {
    for (const call of this.snapshot()) call.abort(reason)
  }

  /** Aborts streams and channels, which have no end to wait for. */
  abortLongLived(reason: ShrError): void {
    for (const call of this.snapshot()) if (call.kind !== 'call') call.abort(reason)
  }

  /** Returns a copy, because an aborted call may leave the list at once. */
  private snapshot(): ActiveCall[] {
    return this.entries.map((entry) => entry.call)
  }
}

import { setTimeout as sleep } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import { isWorkerd } from '../../protocol/runtime.js'
import { outsideAnyCall } from '../call/async-context.js'
import type { BackendState } from '../state.js'

const retryDelayMs = 100

/** Writes that the store has not yet accepted. */
export interface Backlog {
  readonly isEmpty: boolean
  /** Sends some of the writes. Rejects if the store fails, and keeps those that were not stored. */
  flush(): Promise<void>
}

/**
 * Flushes a backlog until it is empty. Meanwhile it counts as an active call, so a shutdown waits
 * for it, and ends it at the deadline.
 */
export class BackgroundFlush {
  private running: Promise<void> | undefined
  private isAborted = false

  constructor(
    private readonly backend: BackendState,
    /** Names the writes in the log. */
    private readonly description: string,
    private readonly backlog: Backlog,
  ) {}

  /** Resolves once the backlog is empty, or a shutdown has given up on it. Never rejects. */
  start(): Promise<void> {
    // On workerd, an earlier loop may have been dropped with its request.
    if (isWorkerd) this.running = undefined
    // Outside the current call, which the loop would otherwise keep in memory.
    return (this.running ??= outsideAnyCall(() => this.run()))
  }

  private async run(): Promise<void> {
    const { lifecycle, settings } = this.backend
    const entry = lifecycle.activeCalls.add({ abort: () => this.abort() })
    let hasLogged = false
    let delayMs = 0
    do {
      await sleep(delayMs, undefined, { ref: false })
      try {
        if (!this.backlog.isEmpty) await this.backlog.flush()
        delayMs = 0
      } catch (error) {
        delayMs = retryDelayMs
        // A store that throws a `ShrError` reports its own outages.
        if (hasLogged || error instanceof ShrError) continue
        hasLogged = true
        settings.logger.error(`[shrpc] The store refused ${this.description}. Retrying:`, error)
      }
    } while (!this.backlog.isEmpty && !this.isAborted)
    this.running = undefined
    lifecycle.activeCalls.remove(entry)
  }

  private abort(): void {
    this.isAborted = true
    if (this.backlog.isEmpty) return
    this.backend.settings.logger.error(`[shrpc] Shut down with ${this.description} not yet stored`)
  }
}

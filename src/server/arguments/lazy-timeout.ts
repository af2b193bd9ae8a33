import { isWorkerd } from '../../protocol/runtime.js'
import { outsideAnyCall } from '../call/async-context.js'

/** The longest delay that `setTimeout` takes. */
export const maxTimeoutMs = 2 ** 31 - 1

/** The most by which a timeout starts late. */
const startDelayMs = 10

/** The timeouts that have no timer yet. */
let unstarted: LazyTimeout[] = []

function startTimers(): void {
  const timeouts = unstarted
  unstarted = []
  for (const timeout of timeouts) timeout.start()
}

/**
 * A timeout that is free if it is cleared within a few milliseconds. Most bodies arrive with their
 * headers, and a timer for each would be a measurable part of a call.
 */
export class LazyTimeout {
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(
    private onTimeout: (() => void) | undefined,
    private readonly delay: number,
  ) {
    if (isWorkerd) this.start()
    else if (unstarted.push(this) === 1) outsideAnyCall(() => setTimeout(startTimers, startDelayMs))
  }

  start(): void {
    if (this.onTimeout) this.timer = setTimeout(this.onTimeout, Math.min(this.delay, maxTimeoutMs))
  }

  clear(): void {
    this.onTimeout = undefined
    if (this.timer) clearTimeout(this.timer)
  }
}

/** The longest delay that `setTimeout` takes. */
export const maxTimeoutMs = 2 ** 31 - 1

let fresh: LazyTimeout[] = []

function startTimers(): void {
  const deadlines = fresh
  fresh = []
  for (const deadline of deadlines) deadline.start()
}

/**
 * A timeout that is free if it is cleared within this turn of the event loop. Most bodies arrive
 * with their headers, and a timer for each would be a measurable part of a call.
 */
export class LazyTimeout {
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(
    private onLate: (() => void) | undefined,
    private readonly delay: number,
  ) {
    if (fresh.push(this) === 1) setImmediate(startTimers)
  }

  start(): void {
    if (this.onLate) this.timer = setTimeout(this.onLate, Math.min(this.delay, maxTimeoutMs))
  }

  clear(): void {
    this.onLate = undefined
    if (this.timer) clearTimeout(this.timer)
  }
}

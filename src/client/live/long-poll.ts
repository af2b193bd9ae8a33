// The one request that waits on behalf of all live queries.
import { ShrError } from '../../protocol/errors.js'
import { longPollTimeoutMs, longPollPath } from '../../protocol/api/live.js'
import { backoff, isRetryable, retryAfter } from '../connection/backoff.js'
import type { CallOptions } from '../options.js'
import { dispatch, prepare } from '../http/send.js'

interface Waiter {
  ticket: string
  /** Lower for a query that began earlier. */
  age: number
  settle(failure?: unknown): void
}

/** Queries that come within this many milliseconds of each other go out together. */
const gatherMs = 40
/** The longest that some queries go unwatched while others keep coming, or run again. */
const longestGatherMs = 250

export const mayPass = (error: unknown) =>
  error instanceof ShrError && (isRetryable(error) || error.code === 'TIMEOUT')

export const retryDelay = (attempt: number, response?: Response) =>
  retryAfter(response) + backoff(attempt, 250, 10_000)

const watches = new Set<Watch>()

class Watch {
  private readonly waiters = new Set<Waiter>()
  private request?: AbortController
  private timer?: ReturnType<typeof setTimeout>
  /** When the next request must go out, if one is due. */
  private due?: number
  private failures = 0

  constructor(
    readonly key: string,
    public options: CallOptions,
  ) {
    watches.add(this)
  }

  add(waiter: Waiter): void {
    this.waiters.add(waiter)
    this.sendIn(gatherMs)
  }

  remove(waiter: Waiter): void {
    if (!this.waiters.delete(waiter) || this.waiters.size > 0) return
    clearTimeout(this.timer)
    this.request?.abort()
    watches.delete(this)
  }

  private sendIn(delay: number): void {
    if (this.waiters.size === 0) return
    const now = performance.now()
    this.due = Math.min(this.due ?? Infinity, now + Math.max(delay, longestGatherMs))
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.send(), Math.max(0, Math.min(delay, this.due - now)))
  }

  private async send(): Promise<void> {
    this.due = undefined
    this.request?.abort()
    const { signal } = (this.request = new AbortController())
    const sent = [...this.waiters].sort((a, b) => a.age - b.age)
    const tickets = sent.map((it) => it.ticket)
    // The time limit finds a connection that died without a word.
    const options = {
      ...this.options,
      codecs: undefined,
      signal,
      timeout: longPollTimeoutMs + 15_000,
    }
    const call = prepare({ name: longPollPath.slice(1) }, tickets, options)
    try {
      const stale = (await dispatch(Object.assign(call, { path: longPollPath, alone: true }))) as []
      if (signal.aborted) return
      this.request = undefined
      this.failures = 0
      for (const index of stale) sent[index]?.settle()
      this.sendIn(stale.length > 0 ? longestGatherMs : gatherMs)
    } catch (error) {
      if (signal.aborted) return
      if (mayPass(error)) return this.sendIn(retryDelay(this.failures++, call.response))
      // Over the backend's limit, only the newest queries fail.
      const { limit } = Object(error instanceof ShrError && error.data)
      for (const waiter of sent.slice(limit < sent.length ? limit : 0)) waiter.settle(error)
      this.sendIn(0)
    }
  }
}

/** Resolves once the ticket is stale, or `signal` fires. */
export function untilStale(
  ticket: string,
  age: number,
  options: CallOptions,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) return resolve()
    const key = JSON.stringify([options.url, options.credentials])
    const watch =
      [...watches].find((it) => it.key === key && it.options.fetch === options.fetch) ??
      new Watch(key, options)
    // The latest query to have been let in has the freshest credentials.
    watch.options = options
    const leave = () => waiter.settle()
    const waiter: Waiter = {
      ticket,
      age,
      settle(failure) {
        signal.removeEventListener('abort', leave)
        watch.remove(waiter)
        if (failure) reject(failure)
        else resolve()
      },
    }
    signal.addEventListener('abort', leave)
    watch.add(waiter)
  })
}

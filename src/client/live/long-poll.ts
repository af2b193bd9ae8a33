// Keeps one `POST /@live` open for a changing set of tickets.
//
// A request cannot be amended, so a new ticket replaces it with another. A stale ticket stays stale,
// so nothing is missed between two requests. When there are more tickets than the backend takes in
// one request, they take turns in pages, still on one connection.
import { longPollPath, longPollTimeoutMs } from '../../protocol/api/live.js'
import { ShrError } from '../../protocol/errors.js'
import { pause, unlessAborted } from '../connection/abortable.js'
import { dispatch, prepare } from '../http/send.js'
import type { CallOptions, ClientCall } from '../options.js'

/** Tickets that come within this many milliseconds of each other go out together. */
const debounceMs = 40
/** The longest that the next request is put off while tickets keep coming, or queries run again. */
const maxDebounceMs = 250
/** The shortest time for which one page of tickets is polled, when they do not fit one request. */
const turnMs = 500

/** An invalid ticket, which makes the backend answer at once with the indexes of all invalid tickets. */
export const probeTicket = ''

export function prepareLongPoll(tickets: string[], options: CallOptions, signal: AbortSignal) {
  // The time limit detects a connection that died silently.
  const pollOptions = { ...options, codecs: undefined, signal, timeout: longPollTimeoutMs + 15_000 }
  const call = prepare({ name: longPollPath.slice(1) }, tickets, pollOptions)
  return Object.assign(call, { path: longPollPath, alone: true })
}

/** Resolves with the indexes of the stale tickets. */
export function sendLongPoll(call: ClientCall): Promise<number[]> {
  const reply = dispatch(call) as Promise<number[]>
  return unlessAborted(reply, call.signal)
}

export interface LongPollOwner {
  readonly options: CallOptions
  /** `validTicket` is any other ticket of the request. Other tabs check with it that they share a backend. */
  onAnswer(stale: string[], validTicket?: string): void
  /** Reports the backend's `limits.liveQueries`. */
  onLimit(limit: number): void
  /** Reports a failed request. Polling stops until there is a new ticket. */
  onError(error: unknown, response?: Response): void
}

export class LongPoll {
  /** In the order of their next turn. */
  private readonly tickets = new Set<string>()
  private pageSize = Infinity
  private request?: AbortController
  private isTakingTurns = false
  private timer?: ReturnType<typeof setTimeout>
  /** When the next request must go out, if one is due. */
  private deadline?: number

  constructor(private readonly owner: LongPollOwner) {}

  setTickets(tickets: string[]): void {
    const wanted = new Set(tickets)
    const hasNew = tickets.some((ticket) => !this.tickets.has(ticket))
    for (const ticket of this.tickets) if (!wanted.has(ticket)) this.tickets.delete(ticket)
    for (const ticket of wanted) this.tickets.add(ticket)
    if (wanted.size === 0) this.cancel()
    else if (hasNew && !this.isTakingTurns) this.sendIn(debounceMs)
  }

  /** Aborts the request that is open or due. */
  private cancel(): void {
    clearTimeout(this.timer)
    this.deadline = undefined
    this.isTakingTurns = false
    this.request?.abort()
  }

  private sendIn(delay: number): void {
    if (this.tickets.size === 0) return
    const now = performance.now()
    this.deadline ??= now + maxDebounceMs
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.send(), Math.max(0, Math.min(delay, this.deadline - now)))
  }

  private async send(): Promise<void> {
    this.cancel()
    this.request = new AbortController()
    const { signal } = this.request
    const page = [...this.tickets].slice(0, this.pageSize)
    this.isTakingTurns = page.length < this.tickets.size
    const call = prepareLongPoll(page, this.owner.options, signal)
    try {
      const endings = [sendLongPoll(call)]
      if (this.isTakingTurns) endings.push(this.endOfTurn(page, signal))
      const indexes = await Promise.race(endings)
      if (!signal.aborted) this.handleAnswer(page, new Set(indexes))
    } catch (error) {
      if (!signal.aborted) this.handleError(page, error, call.response)
    }
  }

  /**
   * Resolves when the next page may be polled. No answer may mean that the tickets are fresh, or that
   * the network is slow. So this sends a probe of the same size, and waits for its answer: by then a
   * stale ticket would have been reported.
   */
  private async endOfTurn(page: string[], signal: AbortSignal): Promise<number[]> {
    await pause(turnMs, signal)
    await sendLongPoll(prepareLongPoll([probeTicket, ...page.slice(1)], this.owner.options, signal))
    return []
  }

  private handleAnswer(page: string[], staleIndexes: Set<number>): void {
    const stale = page.filter((_, index) => staleIndexes.has(index))
    const fresh = page.filter((_, index) => !staleIndexes.has(index))
    this.cancel()
    for (const ticket of stale) this.tickets.delete(ticket)
    // The page moves to the back of the line.
    for (const ticket of fresh) if (this.tickets.delete(ticket)) this.tickets.add(ticket)
    // Leaves time for the stale queries to come back with new tickets.
    this.sendIn(stale.length > 0 ? maxDebounceMs : debounceMs)
    this.owner.onAnswer(stale, fresh[0])
  }

  private handleError(page: string[], error: unknown, response?: Response): void {
    this.cancel()
    const isTooLarge = error instanceof ShrError && error.status === 413
    if (!isTooLarge || page.length === 1) return this.owner.onError(error, response)
    const { limit } = Object(error.data)
    const isOverLimit = limit > 0 && limit < page.length
    // Without a limit in the reply, it was the size of the body that was refused.
    this.pageSize = isOverLimit ? limit : Math.ceil(page.length / 2)
    this.sendIn(0)
    if (isOverLimit) this.owner.onLimit(limit)
  }
}

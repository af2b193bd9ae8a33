import { ShrError } from '../../protocol/errors.js'
import type { WakeSignal } from '../../protocol/wake-signal.js'
import type { Page } from './stream-scripts.js'

const retryDelayMs = 250

/** One read of a page. When it is done with neither `page` nor `error`, Redis was unavailable. */
interface PageRead {
  readonly notificationsAtStart: number
  readonly waiting: WakeSignal[]
  isDone: boolean
  page?: Page
  error?: unknown
}

/** Reads one topic's stream on behalf of all its followers on this backend. */
export class TopicReader {
  readonly followers = new Set<WakeSignal>()
  /** Counts the notifications of new events on this topic. */
  notifications = 0
  /** The reads in flight, by the id that they start after. */
  private readonly reads = new Map<string, PageRead>()
  private retryTimer: NodeJS.Timeout | undefined
  private readonly keepAliveTimer: NodeJS.Timeout

  constructor(
    private readonly readPage: (after: string) => Promise<Page>,
    lifetimeMs: number,
  ) {
    // A read renews the stream's lifetime, which must not end while all of its followers are slow.
    const keepAlive = () => void this.readPage('0-0').then(this.notify, this.notify)
    this.keepAliveTimer = setInterval(keepAlive, Math.min(lifetimeMs / 3, 30_000)).unref()
  }

  readonly notify = (): void => {
    this.notifications++
    for (const follower of this.followers) follower.wake()
  }

  /** Wakes the follower when the read is done. Followers at the same event share one read. */
  read(after: string, follower: WakeSignal): PageRead {
    let read = this.reads.get(after)
    if (!read) {
      read = { notificationsAtStart: this.notifications, waiting: [], isDone: false }
      this.reads.set(after, read)
      void this.runRead(after, read)
    }
    read.waiting.push(follower)
    return read
  }

  stop(): void {
    clearInterval(this.keepAliveTimer)
    clearTimeout(this.retryTimer)
  }

  private async runRead(after: string, read: PageRead): Promise<void> {
    try {
      read.page = await this.readPage(after)
    } catch (error) {
      if (error instanceof ShrError) this.scheduleRetry()
      else read.error = error
    }
    read.isDone = true
    this.reads.delete(after)
    for (const follower of read.waiting) follower.wake()
  }

  private scheduleRetry(): void {
    this.retryTimer ??= setTimeout(() => {
      this.retryTimer = undefined
      this.notify()
    }, retryDelayMs)
  }
}

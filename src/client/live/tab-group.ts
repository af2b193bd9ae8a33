// Lets the tabs of one origin share a long poll, since HTTP/1.1 allows them six connections in all.
//
// One tab leads: it polls for every tab's tickets, and broadcasts those that went stale. Each tab
// runs its own queries, so credentials and results never pass between tabs. The election needs only
// BroadcastChannel, because plain-HTTP origins have no Web Locks. A tab that knows of no leader
// starts to lead, and of two leaders the later one steps down. Followers take over when the leader
// resigns, or stops answering as after a crash, and send their tickets to each new leader.
//
// Briefly having two leaders costs a connection, and having none costs a delay. Neither loses a
// change, because a stale ticket stays stale for whoever polls it next.

type Message =
  | { type: 'leading'; term: string; limit?: number }
  | { type: 'resigned'; term: string }
  | { type: 'ping' }
  | { type: 'tickets'; tab: number; tickets: string[] }
  | { type: 'stale'; tickets: string[]; readable?: string }

const heartbeatMs = 1000
/** Browsers slow a hidden tab's timers but not its messages, so a silent leader is asked first. */
const silentTicksUntilPing = 2
const silentTicksUntilTakeover = 4
/** Followers wait a random part of this after a resignation, so that usually one takes over. */
const takeoverSpreadMs = 100
/** Changes to a follower's tickets within this time are sent in one message. */
const shareDelayMs = 10

export interface TabGroupOwner {
  /** The backend's `limits.liveQueries`, once known. */
  readonly limit?: number
  onLimit(limit: number): void
  /** What `ticketsToPoll` returns has changed. */
  onGroupChange(): void
  /** `readable` is a ticket that the leader's backend was able to open. */
  onStaleFromLeader(tickets: string[], readable?: string): void
}

/** This tab's membership of a group, from construction until `leave()`. */
export class TabGroup {
  private readonly tab = Math.random()
  private readonly channel: BroadcastChannel
  private readonly heartbeat: ReturnType<typeof setInterval>
  private ownTickets: string[] = []
  /** Identifies the leader's time in office. Terms sort by when they began. */
  private term = ''
  /** Each follower's tickets. Defined only while this tab leads. */
  private followers?: Map<number, string[]>
  private silentTicks = 0
  private takeoverTimer?: ReturnType<typeof setTimeout>
  private shareTimer?: ReturnType<typeof setTimeout>

  /** Throws where BroadcastChannel is missing or forbidden. */
  constructor(
    name: string,
    private readonly owner: TabGroupOwner,
  ) {
    // Tabs may run different releases: a change to the messages needs a new version here.
    this.channel = new BroadcastChannel(`shrpc.live.v1 ${name}`)
    this.channel.onmessage = ({ data }) => this.receive(data)
    this.heartbeat = setInterval(() => this.tick(), heartbeatMs)
    this.lead()
  }

  setOwnTickets(tickets: string[]): void {
    this.ownTickets = tickets
    if (!this.followers) this.shareTickets()
  }

  /** Returns every tab's tickets while this tab leads, and otherwise none. */
  ticketsToPoll(): string[] {
    return this.followers ? [this.ownTickets, ...this.followers.values()].flat() : []
  }

  reportStale(tickets: string[], readable?: string): void {
    if (!this.followers || tickets.length === 0) return
    const stale = new Set(tickets)
    for (const [tab, held] of this.followers) {
      const fresh = held.filter((ticket) => !stale.has(ticket))
      this.storeTickets(tab, fresh)
    }
    this.post({ type: 'stale', tickets, readable })
  }

  leave(): void {
    if (this.followers) this.post({ type: 'resigned', term: this.term })
    else this.post({ type: 'tickets', tab: this.tab, tickets: [] })
    clearInterval(this.heartbeat)
    clearTimeout(this.takeoverTimer)
    clearTimeout(this.shareTimer)
    this.channel.close()
  }

  private post(message: Message): void {
    this.channel.postMessage(message)
  }

  private receive(message: Message): void {
    switch (message.type) {
      case 'leading':
        if (this.followers && this.term < message.term) return this.announce()
        return this.followLeader(message.term, message.limit)
      case 'resigned':
        if (message.term !== this.term) return
        this.takeoverTimer = setTimeout(() => this.takeOver(), Math.random() * takeoverSpreadMs)
        return
      case 'ping':
        if (this.followers) this.announce()
        return
      case 'tickets':
        if (!this.followers) return
        this.storeTickets(message.tab, message.tickets)
        return this.owner.onGroupChange()
      case 'stale':
        return this.owner.onStaleFromLeader(message.tickets, message.readable)
    }
  }

  /** Counts ticks and not time, so that a tab that was paused first reads what came meanwhile. */
  private tick(): void {
    if (this.followers) return this.announce()
    this.silentTicks++
    if (this.silentTicks >= silentTicksUntilTakeover) this.takeOver()
    else if (this.silentTicks >= silentTicksUntilPing) this.post({ type: 'ping' })
  }

  private lead(): void {
    clearTimeout(this.takeoverTimer)
    this.term = `${Date.now()} ${this.tab}`
    this.followers = new Map()
    this.announce()
  }

  private takeOver(): void {
    this.lead()
    this.owner.onGroupChange()
  }

  private announce(): void {
    this.post({ type: 'leading', term: this.term, limit: this.owner.limit })
  }

  private followLeader(term: string, limit?: number): void {
    clearTimeout(this.takeoverTimer)
    this.silentTicks = 0
    if (term !== this.term) {
      this.term = term
      this.followers = undefined
      this.shareTickets()
      this.owner.onGroupChange()
    }
    if (limit && limit !== this.owner.limit) this.owner.onLimit(limit)
  }

  private shareTickets(): void {
    this.shareTimer ??= setTimeout(() => {
      this.shareTimer = undefined
      this.post({ type: 'tickets', tab: this.tab, tickets: this.ownTickets })
    }, shareDelayMs)
  }

  private storeTickets(tab: number, tickets: string[]): void {
    if (tickets.length > 0) this.followers?.set(tab, tickets)
    else this.followers?.delete(tab)
  }
}

// A stream has one event id, and may follow several topics. So its id lists a place in each.
import { createHash } from 'node:crypto'
import { eventsLost } from '../../protocol/events-lost.js'
import type { CallScope } from '../call/call-scope.js'
import { pendingEventIds } from '../streams/event-ids.js'

/** The id comes back in a header, which proxies keep under 8 KiB. */
const mostTopics = 100

const bookmark = /^([\da-f]{10})\.([a-z\d-]{1,32})$/i

class ResumeCursors {
  /** Subscriptions that have not ended. */
  readers = 0
  private readonly places = new Map<string, string>()
  private readonly taken = new Set<string>()

  /** Throws `EVENTS_LOST` if the caller resumes from an id that no subscription made. */
  constructor(private readonly call: CallScope) {
    for (const part of call.lastEventId ? call.lastEventId.split('_') : []) {
      const [, slot, id] = bookmark.exec(part) ?? []
      if (!slot || this.places.size >= mostTopics) throw eventsLost()
      this.places.set(slot, id!)
    }
  }

  /** A name for one reader's place in a topic. It is the same when the function runs again. */
  take(topic: string): string {
    for (let reader = 0; ; reader++) {
      const slot = createHash('sha256').update(`${reader} ${topic}`).digest('hex').slice(0, 10)
      if (this.taken.has(slot)) continue
      this.taken.add(slot)
      return slot
    }
  }

  giveBack(slot: string): void {
    this.taken.delete(slot)
  }

  get(slot: string): string | undefined {
    return this.places.get(slot)
  }

  set(slot: string, id: string): void {
    this.places.set(slot, id)
    if (this.places.size > mostTopics) {
      throw new RangeError(`A stream may subscribe to at most ${mostTopics} topics`)
    }
  }

  /** Makes the places the id of the stream's next value. */
  save({ flush = false } = {}): void {
    const id = Array.from(this.places, ([slot, id]) => `${slot}.${id}`).join('_')
    // An id that is still waiting has passed an event which the caller may not have yet.
    this.call.setEventId(id, { flush: flush && !pendingEventIds.of(this.call).withNextValue })
  }
}

const byCall = new WeakMap<CallScope, ResumeCursors>()

/** Only a stream can resume. */
export function resumeCursorsOf(call: CallScope | undefined): ResumeCursors | undefined {
  if (call?.kind !== 'stream') return undefined
  if (!byCall.has(call)) byCall.set(call, new ResumeCursors(call))
  return byCall.get(call)
}

// A stream has one event id, and may follow several topics. So its id lists a cursor for each:
// `<slot>.<event id>`, joined by `_`. The slot is a hash that names one subscription to one topic.
import { createHash } from 'node:crypto'
import { eventsLost } from '../../protocol/events-lost.js'
import type { CallScope } from '../call/call-scope.js'
import { FeatureState } from '../feature-state.js'
import { pendingEventIds } from '../streams/event-ids.js'

/** The id comes back in a header, which proxies keep under 8 KiB. */
const maxTopics = 100

const cursorPattern = /^([\da-f]{10})\.([a-z\d-]{1,32})$/i

class ResumeCursors {
  /** Subscriptions that have not ended. */
  readers = 0
  private readonly positions = new Map<string, string>()
  private readonly usedSlots = new Set<string>()

  /** Throws `EVENTS_LOST` if the caller resumes from an id that no subscription made. */
  constructor(private readonly call: CallScope) {
    for (const part of call.lastEventId ? call.lastEventId.split('_') : []) {
      const [, slot, id] = cursorPattern.exec(part) ?? []
      if (!slot || this.positions.size >= maxTopics) throw eventsLost()
      this.positions.set(slot, id!)
    }
  }

  /** Reserves a slot for one subscription to a topic. The slot is the same when the function runs again. */
  reserveSlot(topic: string): string {
    for (let reader = 0; ; reader++) {
      const slot = createHash('sha256').update(`${reader} ${topic}`).digest('hex').slice(0, 10)
      if (this.usedSlots.has(slot)) continue
      this.usedSlots.add(slot)
      return slot
    }
  }

  releaseSlot(slot: string): void {
    this.usedSlots.delete(slot)
  }

  get(slot: string): string | undefined {
    return this.positions.get(slot)
  }

  set(slot: string, id: string): void {
    this.positions.set(slot, id)
    if (this.positions.size > maxTopics) {
      throw new RangeError(`A stream may subscribe to at most ${maxTopics} topics`)
    }
  }

  /** Makes the cursors the id of the stream's next value. */
  save({ flush = false } = {}): void {
    const id = Array.from(this.positions, ([slot, id]) => `${slot}.${id}`).join('_')
    // Does not flush while an id is pending: the client could then resume past an event that it lacks.
    this.call.setEventId(id, { flush: flush && !pendingEventIds.of(this.call).withNextValue })
  }
}

const resumeCursors = new FeatureState(
  'resume-cursors',
  (call: CallScope) => new ResumeCursors(call),
)

/** Returns a stream's cursors, or `undefined` for any other call, which cannot resume. */
export function resumeCursorsOf(call: CallScope | undefined): ResumeCursors | undefined {
  return call?.kind === 'stream' ? resumeCursors.of(call) : undefined
}

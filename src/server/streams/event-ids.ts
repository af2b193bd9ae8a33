import { escapeId } from '../../protocol/sse/print-events.js'
import { FeatureState, type StateOwner } from '../feature-state.js'

/** The event ids that a stream has set and not yet sent, escaped for the wire. */
class PendingEventIds {
  /** The id to send with the next value. */
  withNextValue: string | undefined
  /** The id to send at once, with no value. */
  flushed: string | undefined
  /** Tells the stream that there is a flushed id to send. */
  onPendingOutput: (() => void) | undefined

  set(id: string, flush: boolean): void {
    if (typeof id !== 'string' || id === '') {
      throw new TypeError('An event id is a non-empty string')
    }
    if (!flush) {
      this.withNextValue = escapeId(id)
      return
    }
    this.flushed = escapeId(id)
    this.withNextValue = undefined
    this.onPendingOutput?.()
  }
}

export const pendingEventIds = new FeatureState(
  'event-ids',
  (_call: StateOwner) => new PendingEventIds(),
)

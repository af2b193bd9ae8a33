import type { Events } from '../../protocol/api/events.js'
import { revive } from '../../protocol/values/revive.js'
import { codecsOf } from '../../protocol/function-table.js'
import type { Codecs, Marks } from '../../protocol/values/wire-format.js'
import { currentCall } from '../call/current-call.js'
import { encodeAny } from '../call/envelope.js'
import { tooLarge, unavailable } from '../errors.js'
import type { BackendState } from '../state.js'
import { subscribe } from './subscription.js'

/** What the store holds for an event. */
interface EventRecord {
  v: 1
  value?: unknown
  revive?: Marks
}

/** The prefix keeps users' topics apart from shrpc's own. */
function storedName(topic: unknown): string {
  // Half of a surrogate pair has no UTF-8 form, so two such names could meet in Redis.
  if (typeof topic === 'string' && /^\P{Surrogate}{1,512}$/u.test(topic)) return `topic:${topic}`
  throw new TypeError('A topic is a string of 1 to 512 whole characters')
}

function printEvent(value: unknown, codecs: Codecs): string {
  const { json, revive } = encodeAny(value, codecs)
  return `{"v":1${json ? `,"value":${json}` : ''}${revive ? `,"revive":${revive}` : ''}}`
}

function readEvent(payload: string, codecs: Codecs): unknown {
  const record = JSON.parse(payload) as EventRecord
  // A 503 sends the caller on to another backend, which may be the newer one.
  if (record.v !== 1) throw unavailable('A newer backend published this event')
  return revive(record.value, record.revive, codecs)
}

/** Looks up the current call on every use, so it is safe to inject into singletons. */
export function createEvents(defaultBackend: BackendState): Events {
  const codecs: Codecs = Object.assign(
    {},
    ...[...defaultBackend.router.all()].map(({ entry }) => codecsOf(entry)),
  )
  return {
    async publish(topic, value) {
      const { store, limits } = currentCall.getStore()?.settings ?? defaultBackend.settings
      const name = storedName(topic)
      const payload = printEvent(value, codecs)
      if (Buffer.byteLength(payload) > limits.event) throw tooLarge('The event', 'event', limits)
      await store.events.append(name, payload)
    },

    subscribe<T>(topic: string | readonly string[], { signal }: { signal?: AbortSignal } = {}) {
      const topics = [...new Set([topic].flat())].map(storedName)
      if (topics.length === 0) throw new TypeError('subscribe needs at least one topic')
      const call = currentCall.getStore()
      const read = (payload: string) => readEvent(payload, codecs) as T
      return subscribe(topics, { backend: call?.backend ?? defaultBackend, call, signal, read })
    },
  }
}

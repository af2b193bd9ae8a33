import { setMaxListeners } from 'node:events'
import type { Subscription } from '../../protocol/api/events.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import { FeatureState } from '../feature-state.js'
import { resumeCursorsOf } from './resume-cursors.js'
import type { CallScope } from '../call/call-scope.js'
import type { BackendState } from '../state.js'
import type { LoggedEvent } from '../store/store.js'

const ignore = () => {}

/** Takes turns between the sources, and reads at most one event ahead in each. */
async function* merge(sources: AsyncIterable<LoggedEvent>[]) {
  const iterators = sources.map((source) => source[Symbol.asyncIterator]())
  const arrived: [number, Promise<IteratorResult<LoggedEvent>>][] = []
  const arrival = new WakeSignal()
  const pull = (index: number) => {
    const step = iterators[index]!.next()
    const arrive = () => {
      arrived.push([index, step])
      arrival.wake()
    }
    step.then(arrive, arrive)
  }
  iterators.forEach((_, index) => pull(index))
  for (;;) {
    if (arrived.length === 0) await arrival.wait()
    const [index, step] = arrived.shift()!
    const { done, value } = await step
    if (done) return
    yield { index, event: value }
    pull(index)
  }
}

/** The functions that end a call's open subscriptions. One listener serves all of them. */
const openSubscriptions = new FeatureState('open-subscriptions', (call: CallScope) => {
  const endFunctions = new Set<() => void>()
  const endAll = () => endFunctions.forEach((end) => end())
  call.signal.addEventListener('abort', endAll)
  call.onFinish(endAll)
  return endFunctions
})

export interface Subscriber<T> {
  backend: BackendState
  call: CallScope | undefined
  signal: AbortSignal | undefined
  read(payload: string): T
}

export function subscribe<T>(topics: string[], subscriber: Subscriber<T>): Subscription<T> {
  const { backend, call, signal, read } = subscriber
  const log = backend.settings.store.events
  const cursors = resumeCursorsOf(call)
  const slots = cursors ? topics.map((topic) => cursors.reserveSlot(topic)) : []
  const ended = new AbortController()
  const removeCloseListener = backend.lifecycle.onClose(end)
  setMaxListeners(Infinity, ended.signal)

  function end() {
    if (ended.signal.aborted) return
    ended.abort()
    signal?.removeEventListener('abort', end)
    removeCloseListener()
    if (call) openSubscriptions.of(call).delete(end)
    for (const slot of slots) cursors!.releaseSlot(slot)
    if (cursors) cursors.readers--
  }
  if (cursors) cursors.readers++
  signal?.addEventListener('abort', end)
  if (call) openSubscriptions.of(call).add(end)
  if (backend.lifecycle.isClosing || signal?.aborted || call?.isAborted || call?.isFinished) end()

  async function start() {
    const positions = await Promise.all(
      topics.map((topic, index) => cursors?.get(slots[index]!) ?? log.position(topic)),
    )
    slots.forEach((slot, index) => cursors!.set(slot, positions[index]!))
    // At once, so that a stream which is cut off before its first event resumes too.
    cursors?.save({ flush: true })
    return positions
  }
  const started = start()
  const ready = started.then(ignore)
  ready.catch(end)

  async function* values() {
    try {
      const positions = await started
      const sources = topics.map((topic, index) =>
        log.follow(topic, positions[index]!, ended.signal),
      )
      for await (const { index, event } of merge(sources)) {
        if (ended.signal.aborted) return
        const value = read(event.payload)
        const advanceCursor = () => {
          cursors?.set(slots[index]!, event.id)
          cursors?.save()
        }
        // Beside another subscription, the stream's next value may be that one's. So this event
        // counts as sent only once the next is asked for: a resumed stream may repeat it, not skip it.
        const isAlone = cursors?.readers === 1
        if (isAlone) advanceCursor()
        try {
          yield value
        } finally {
          if (!isAlone) advanceCursor()
        }
      }
    } finally {
      end()
    }
  }
  const iterator = values()
  return {
    ready,
    next: () => iterator.next(),
    // A generator would first wait for the event that a pending `next()` is waiting for.
    return() {
      end()
      return iterator.return()
    },
    [Symbol.asyncIterator]() {
      return this
    },
  }
}

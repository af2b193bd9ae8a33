import { setMaxListeners } from 'node:events'
import type { Subscription } from '../../protocol/api/events.js'
import { resumeCursorsOf } from './resume-cursors.js'
import type { CallScope } from '../call/call-scope.js'
import type { BackendState } from '../state.js'
import type { LoggedEvent } from '../store/store.js'

const ignore = () => {}

/** Takes turns between the sources, and reads at most one event ahead in each. */
async function* merge(sources: AsyncIterable<LoggedEvent>[]) {
  const iterators = sources.map((it) => it[Symbol.asyncIterator]())
  const arrived: [number, Promise<IteratorResult<LoggedEvent>>][] = []
  let wake = ignore
  const pull = (index: number) => {
    const step = iterators[index]!.next()
    const arrive = () => (arrived.push([index, step]), wake())
    step.then(arrive, arrive)
  }
  iterators.forEach((_, index) => pull(index))
  for (;;) {
    if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve))
    const [index, step] = arrived.shift()!
    const { done, value } = await step
    if (done) return
    yield { index, event: value }
    pull(index)
  }
}

/** For each call, what ends its subscriptions. One listener serves however many come and go. */
const endings = new WeakMap<CallScope, Set<() => void>>()

function endingsOf(call: CallScope): Set<() => void> {
  if (!endings.has(call)) {
    const all = new Set<() => void>()
    const endAll = () => all.forEach((end) => end())
    endings.set(call, all)
    call.signal.addEventListener('abort', endAll)
    call.onFinish(endAll)
  }
  return endings.get(call)!
}

export interface Subscriber<T> {
  backend: BackendState
  call: CallScope | undefined
  signal: AbortSignal | undefined
  read(payload: string): T
}

export function subscribe<T>(topics: string[], subscriber: Subscriber<T>): Subscription<T> {
  const { backend, call, signal, read } = subscriber
  const log = backend.settings.store.events
  const bookmarks = resumeCursorsOf(call)
  const slots = bookmarks ? topics.map((topic) => bookmarks.take(topic)) : []
  const ended = new AbortController()
  const removeCloseListener = backend.lifecycle.onClose(end)
  setMaxListeners(Infinity, ended.signal)

  function end() {
    if (ended.signal.aborted) return
    ended.abort()
    signal?.removeEventListener('abort', end)
    removeCloseListener()
    if (call) endingsOf(call).delete(end)
    for (const slot of slots) bookmarks!.giveBack(slot)
    if (bookmarks) bookmarks.readers--
  }
  if (bookmarks) bookmarks.readers++
  signal?.addEventListener('abort', end)
  if (call) endingsOf(call).add(end)
  if (backend.lifecycle.isClosing || signal?.aborted || call?.isAborted || call?.isFinished) end()

  async function start() {
    const places = await Promise.all(
      topics.map((topic, index) => bookmarks?.get(slots[index]!) ?? log.position(topic)),
    )
    slots.forEach((slot, index) => bookmarks!.set(slot, places[index]!))
    // At once, so that a stream which is cut off before its first event resumes too.
    bookmarks?.save({ flush: true })
    return places
  }
  const started = start()
  const ready = started.then(ignore)
  ready.catch(end)

  async function* values() {
    try {
      const places = await started
      const sources = topics.map((topic, index) => log.follow(topic, places[index]!, ended.signal))
      for await (const { index, event } of merge(sources)) {
        if (ended.signal.aborted) return
        const value = read(event.payload)
        const pass = () => {
          bookmarks?.set(slots[index]!, event.id)
          bookmarks?.save()
        }
        // Beside another subscription, the stream's next value may be that one's. So this event
        // counts as sent only once the next is asked for: a resumed stream may repeat it, not skip it.
        const isAlone = bookmarks?.readers === 1
        if (isAlone) pass()
        try {
          yield value
        } finally {
          if (!isAlone) pass()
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
    return: () => (end(), iterator.return()),
    [Symbol.asyncIterator]() {
      return this
    },
  }
}

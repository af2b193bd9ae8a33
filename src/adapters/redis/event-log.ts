// The event log on Redis. Each topic is a Redis Stream, which alone holds its events. An append also
// publishes an empty Pub/Sub message, which only wakes the topic's followers. A follower reads a
// page after its last id, yields it, and sleeps once it has reached the end. It does not sleep if a
// notification came during the read, so none is missed. While Redis is down the same read is
// retried, and a follower goes on where it was.
import { AsyncResource } from 'node:async_hooks'
import { randomInt } from 'node:crypto'
import { ShrError } from '../../protocol/errors.js'
import { eventsLost } from '../../protocol/events-lost.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import type { EventLog, LoggedEvent } from '../../server/index.js'
import { redisUnavailable, type Connection } from './connection.js'
import * as scripts from './stream-scripts.js'
import type { TopicNotifier } from './topic-notifier.js'
import { TopicReader } from './topic-reader.js'

export interface LogSettings {
  prefix: string
  eventsPerTopic: number
  keep: number
}

const eventIdPattern = /^\d{14}-\d{8}$/

/** Pads both parts of a stream id, so that ids sort as text. */
function toEventId(streamId: string): string {
  const [time, sequence] = streamId.split('-') as [string, string]
  return `${time.padStart(14, '0')}-${sequence.padStart(8, '0')}`
}

const toStreamId = (eventId: string) => eventId.split('-').map(Number).join('-')

const randomSequence = () => randomInt(10_000_000)

export function createRedisLog(
  connection: Connection,
  notifier: TopicNotifier,
  settings: LogSettings,
) {
  const { prefix, eventsPerTopic, keep } = settings
  const append = connection.script<string>('shrpcAppend', scripts.append)
  const position = connection.script<string>('shrpcPosition', scripts.position)
  const readPage = connection.script<scripts.Page>('shrpcRead', scripts.read)
  const readers = new Map<string, TopicReader>()
  let isClosed = false

  const keyOf = (topic: string) => `${prefix}events:${topic}`

  // Bound to where the store was made, so that its timers and socket do not hold on to a call.
  const addFollower = AsyncResource.bind((key: string, follower: WakeSignal): TopicReader => {
    let reader = readers.get(key)
    if (!reader) {
      reader = new TopicReader((after) => readPage(key, keep, after), keep)
      readers.set(key, reader)
      notifier.listen(key, reader.notify)
    }
    reader.followers.add(follower)
    return reader
  })

  function removeFollower(key: string, follower: WakeSignal): void {
    const reader = readers.get(key)
    if (!reader?.followers.delete(follower) || reader.followers.size > 0) return
    reader.stop()
    readers.delete(key)
    notifier.forget(key)
  }

  async function* follow(
    topic: string,
    afterId: string,
    signal: AbortSignal,
  ): AsyncIterable<LoggedEvent> {
    if (signal.aborted) return
    if (isClosed) throw redisUnavailable()
    if (!eventIdPattern.test(afterId)) throw eventsLost()
    const key = keyOf(topic)
    const follower = new WakeSignal()
    const reader = addFollower(key, follower)
    const isActive = () => !signal.aborted && !isClosed
    const leave = () => {
      signal.removeEventListener('abort', leave)
      follower.wake()
      removeFollower(key, follower)
    }
    signal.addEventListener('abort', leave)
    try {
      let after = toStreamId(afterId)
      while (isActive()) {
        const read = reader.read(after, follower)
        while (!read.isDone && isActive()) await follower.wait()
        if (read.error) throw read.error
        // No page is returned while Redis is down.
        const [state, entries] = read.page ?? ['end', []]
        for (const [streamId, payload] of entries) {
          if (signal.aborted) return
          after = streamId
          yield { id: toEventId(streamId), payload }
        }
        if (state === 'lost') throw eventsLost()
        if (state === 'newer') {
          throw new ShrError('UNAVAILABLE', 'A newer backend published this event', { status: 503 })
        }
        if (state === 'more') continue
        while (reader.notifications === read.notificationsAtStart && isActive()) {
          await follower.wait()
        }
      }
      if (!signal.aborted) throw redisUnavailable()
    } finally {
      leave()
    }
  }

  const events: EventLog = {
    async append(topic, payload) {
      const key = keyOf(topic)
      return toEventId(await append(key, keep, randomSequence(), eventsPerTopic, payload, key))
    },
    position: async (topic) => toEventId(await position(keyOf(topic), keep, randomSequence())),
    follow,
  }

  function close() {
    isClosed = true
    for (const reader of readers.values()) reader.notify()
  }
  return { events, close }
}

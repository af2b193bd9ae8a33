import { AsyncResource } from 'node:async_hooks'
import { randomInt } from 'node:crypto'
import { ShrError } from '../../protocol/errors.js'
import { eventsLost } from '../../protocol/events-lost.js'
import type { EventLog, LoggedEvent } from '../../server/index.js'
import { redisUnavailable, type Connection } from './connection.js'
import type { TopicNotifier } from './topic-notifier.js'
import * as scripts from './stream-scripts.js'

export interface LogSettings {
  prefix: string
  eventsPerTopic: number
  keep: number
}

/** Padded, so that ids sort as text. */
const toEventId = (id: string) => id.replace(/\d+/g, (it, at) => it.padStart(at ? 8 : 14, '0'))

const toStreamId = (id: string) => id.split('-').map(Number).join('-')

interface Read {
  /** How often the topic had rung when the read began. */
  rings: number
  page?: scripts.Page
  error?: unknown
  isOver?: boolean
}

/** What the followers of one topic share. */
class Topic {
  /** Each follower's wake-up call. */
  readonly followers = new Set<() => void>()
  rings = 0
  /** Those under way, by the id that they start after. */
  private readonly reads = new Map<string, { read: Read; waiting: (() => void)[] }>()
  private retry: NodeJS.Timeout | undefined
  private readonly timer: NodeJS.Timeout

  constructor(
    private readonly readPage: (after: string) => Promise<scripts.Page>,
    keep: number,
  ) {
    // A followed topic must not expire, even while all of its followers are slow.
    const refresh = () => void this.readPage('0-0').then(this.ring, this.ring)
    this.timer = setInterval(refresh, Math.min(keep / 3, 30_000)).unref()
  }

  readonly ring = (): void => {
    this.rings++
    for (const wake of this.followers) wake()
  }

  /** Followers that are at the same event share one read. */
  read(after: string, onOver: () => void): Read {
    let shared = this.reads.get(after)
    if (!shared) {
      this.reads.set(after, (shared = { read: { rings: this.rings }, waiting: [] }))
      void this.perform(after, shared.read, shared.waiting)
    }
    shared.waiting.push(onOver)
    return shared.read
  }

  private async perform(after: string, read: Read, waiting: (() => void)[]): Promise<void> {
    try {
      read.page = await this.readPage(after)
    } catch (error) {
      if (!(error instanceof ShrError)) read.error = error
      else this.retry ??= setTimeout(() => ((this.retry = undefined), this.ring()), 250)
    }
    read.isOver = true
    this.reads.delete(after)
    for (const wake of waiting) wake()
  }

  stop(): void {
    clearInterval(this.timer)
    clearTimeout(this.retry)
  }
}

export function createRedisLog(
  connection: Connection,
  doorbell: TopicNotifier,
  settings: LogSettings,
) {
  const { prefix, eventsPerTopic, keep } = settings
  const append = connection.script<string>('shrpcAppend', scripts.append)
  const position = connection.script<string>('shrpcPosition', scripts.position)
  const readPage = connection.script<scripts.Page>('shrpcRead', scripts.read)
  const topics = new Map<string, Topic>()
  let isClosed = false

  const keyOf = (name: string) => `${prefix}events:${name}`
  const random = () => randomInt(10_000_000)

  // Bound to where the store was made, so that its timers and socket do not hold on to a call.
  const join = AsyncResource.bind((key: string, wake: () => void): Topic => {
    let topic = topics.get(key)
    if (!topic) {
      topics.set(key, (topic = new Topic((after) => readPage(key, keep, after), keep)))
      doorbell.listen(key, topic.ring)
    }
    topic.followers.add(wake)
    return topic
  })

  async function* follow(
    name: string,
    id: string,
    signal: AbortSignal,
  ): AsyncIterable<LoggedEvent> {
    if (signal.aborted) return
    if (isClosed) throw redisUnavailable()
    if (!/^\d{14}-\d{8}$/.test(id)) throw eventsLost()
    const key = keyOf(name)
    let resume: (() => void) | undefined
    const wake = () => resume?.()
    const woken = () => new Promise<void>((resolve) => (resume = resolve))
    const isOn = () => !signal.aborted && !isClosed
    const topic = join(key, wake)
    const leave = () => {
      signal.removeEventListener('abort', leave)
      wake()
      if (!topic.followers.delete(wake) || topic.followers.size > 0) return
      topic.stop()
      topics.delete(key)
      doorbell.forget(key)
    }
    signal.addEventListener('abort', leave)
    try {
      for (let after = toStreamId(id); isOn();) {
        const read = topic.read(after, wake)
        while (!read.isOver && isOn()) await woken()
        if (read.error) throw read.error
        // There is no page while Redis is down. The same read is tried again.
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
        while (state === 'end' && topic.rings === read.rings && isOn()) await woken()
      }
      if (!signal.aborted) throw redisUnavailable()
    } finally {
      leave()
    }
  }

  const events: EventLog = {
    async append(name, payload) {
      const key = keyOf(name)
      return toEventId(await append(key, keep, random(), eventsPerTopic, payload, key))
    },
    position: async (name) => toEventId(await position(keyOf(name), keep, random())),
    follow,
  }
  function close() {
    isClosed = true
    for (const topic of topics.values()) topic.ring()
  }
  return { events, close }
}

import { createHash, randomBytes } from 'node:crypto'
import { eventsLost } from '../../protocol/events-lost.js'
import type { EventLog, LoggedEvent } from './store.js'

export interface MemoryLogOptions {
  /** The latest events that each topic keeps. Default: 10,000. */
  eventsPerTopic?: number
  /** Roughly the bytes that all events may take. The quietest topic makes room. Default: 64 MiB. */
  eventBytes?: number
  /** Topics that are kept while nobody subscribes to them. Default: 10,000. */
  topics?: number
}

interface Topic {
  name: string
  /** By their place in the topic, from `first` on. */
  events: Map<number, LoggedEvent>
  first: number
  /** Events up to this id may have been dropped. */
  floor: string
  /** Each follower's wake-up call. */
  followers: Set<() => void>
}

const weigh = ({ payload }: LoggedEvent) => 150 + Buffer.byteLength(payload)

/** One of 4,096. */
const bucketOf = (name: string) => createHash('sha256').update(name).digest().readUInt16BE() >> 4

/** The place of the first event after an id. */
function placeAfter({ events, first }: Topic, id: string): number {
  let [low, high] = [first, first + events.size]
  while (low < high) {
    const middle = Math.floor((low + high) / 2)
    if (events.get(middle)!.id > id) high = middle
    else low = middle + 1
  }
  return low
}

export function createMemoryLog(most: Required<MemoryLogOptions>): EventLog {
  /** Tells this log's ids from those of an earlier process. */
  const epoch = `${randomBytes(5).toString('hex')}-`
  const topics = new Map<string, Topic>()
  // Both sets have the longest unused topic first.
  const unfollowed = new Set<Topic>()
  const holding = new Set<Topic>()
  /** Forgotten topics share these, which bounds memory and errs towards reporting a loss. */
  const floors = new Map<number, string>()
  let count = 0
  let bytes = 0

  const latest = () => epoch + count.toString(36).padStart(10, '0')

  function open(name: string): Topic {
    let topic = topics.get(name)
    if (!topic) {
      const floor = floors.get(bucketOf(name)) ?? ''
      topics.set(name, (topic = { name, events: new Map(), first: 0, floor, followers: new Set() }))
    }
    unfollowed.delete(topic)
    return topic
  }

  function dropOldest(topic: Topic) {
    const event = topic.events.get(topic.first)!
    topic.events.delete(topic.first++)
    topic.floor = event.id
    bytes -= weigh(event)
    if (topic.events.size === 0) holding.delete(topic)
  }

  function release(topic: Topic) {
    if (topic.followers.size === 0) unfollowed.add(topic)
    if (unfollowed.size <= most.topics) return
    const [oldest] = unfollowed as Iterable<Topic> as [Topic]
    while (oldest.events.size > 0) dropOldest(oldest)
    const bucket = bucketOf(oldest.name)
    if (oldest.floor > (floors.get(bucket) ?? '')) floors.set(bucket, oldest.floor)
    unfollowed.delete(oldest)
    topics.delete(oldest.name)
  }

  return {
    async append(name, payload) {
      const topic = open(name)
      count++
      const event = { id: latest(), payload }
      topic.events.set(topic.first + topic.events.size, event)
      bytes += weigh(event)
      holding.delete(topic)
      holding.add(topic)
      if (topic.events.size > most.eventsPerTopic) dropOldest(topic)
      while (bytes > most.eventBytes) dropOldest(holding.values().next().value!)
      release(topic)
      for (const wake of topic.followers) wake()
      return event.id
    },

    position: async () => latest(),

    async *follow(name, after, signal) {
      if (signal.aborted) return
      const now = latest()
      if (!after.startsWith(epoch) || after.length !== now.length || after > now) throw eventsLost()
      const topic = open(name)
      let resume: (() => void) | undefined
      const wake = () => resume?.()
      const leave = () => {
        signal.removeEventListener('abort', leave)
        if (topic.followers.delete(wake)) release(topic)
        wake()
      }
      topic.followers.add(wake)
      signal.addEventListener('abort', leave)
      try {
        if (after < topic.floor) throw eventsLost()
        for (let place = placeAfter(topic, after); !signal.aborted;) {
          if (place < topic.first) throw eventsLost()
          if (topic.events.has(place)) yield topic.events.get(place++)!
          else await new Promise<void>((resolve) => (resume = resolve))
        }
      } finally {
        leave()
      }
    },
  }
}

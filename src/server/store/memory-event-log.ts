// The event log of one process. Ids come from one counter for all topics. Each topic has a floor: the
// id of the last event that it dropped. A follower that starts below the floor has missed events.
import { createHash, randomBytes } from 'node:crypto'
import { eventsLost } from '../../protocol/events-lost.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import { isWorkerd } from '../../protocol/runtime.js'
import type { EventLog, LoggedEvent } from './store.js'
import { waitForOtherRequest } from '../workerd/keep-alive.js'

export interface MemoryLogOptions {
  /** The latest events that each topic keeps. Default: 10,000. */
  eventsPerTopic?: number
  /** Roughly the bytes that all events may take. The least active topic is evicted first. Default: 64 MiB. */
  eventBytes?: number
  /** Topics that are kept while nobody subscribes to them. Default: 10,000. */
  topics?: number
}

interface Topic {
  name: string
  /** By their index in the topic, from `first` on. */
  events: Map<number, LoggedEvent>
  first: number
  /** Events up to this id may have been dropped. */
  floor: string
  followers: Set<WakeSignal>
}

const eventSize = ({ payload }: LoggedEvent) => 150 + Buffer.byteLength(payload)

/** Hashes a topic name into one of 4,096 buckets. */
const bucketOf = (name: string) => createHash('sha256').update(name).digest().readUInt16BE() >> 4

/** Finds the index of the first event after an id, by binary search. */
function indexAfter({ events, first }: Topic, id: string): number {
  let low = first
  let high = first + events.size
  while (low < high) {
    const middle = Math.floor((low + high) / 2)
    if (events.get(middle)!.id > id) high = middle
    else low = middle + 1
  }
  return low
}

export function createMemoryLog(limits: Required<MemoryLogOptions>): EventLog {
  let ownEpoch: string | undefined
  /** Tells this log's ids from an earlier process's. Lazy, as workerd has no random bytes at start-up. */
  const epoch = () => (ownEpoch ??= `${randomBytes(5).toString('hex')}-`)
  const topics = new Map<string, Topic>()
  // Both sets have the longest unused topic first.
  const unfollowed = new Set<Topic>()
  const nonEmpty = new Set<Topic>()
  /** The floors of forgotten topics, by bucket. Sharing them bounds memory and errs towards reporting a loss. */
  const floors = new Map<number, string>()
  let count = 0
  let bytes = 0

  const latest = () => epoch() + count.toString(36).padStart(10, '0')

  function open(name: string): Topic {
    let topic = topics.get(name)
    if (!topic) {
      const floor = floors.get(bucketOf(name)) ?? ''
      topic = { name, events: new Map(), first: 0, floor, followers: new Set() }
      topics.set(name, topic)
    }
    unfollowed.delete(topic)
    return topic
  }

  function dropOldest(topic: Topic) {
    const event = topic.events.get(topic.first)!
    topic.events.delete(topic.first++)
    topic.floor = event.id
    bytes -= eventSize(event)
    if (topic.events.size === 0) nonEmpty.delete(topic)
  }

  function release(topic: Topic) {
    if (topic.followers.size === 0) unfollowed.add(topic)
    if (unfollowed.size <= limits.topics) return
    const oldest = unfollowed.values().next().value!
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
      bytes += eventSize(event)
      nonEmpty.delete(topic)
      nonEmpty.add(topic)
      if (topic.events.size > limits.eventsPerTopic) dropOldest(topic)
      while (bytes > limits.eventBytes) dropOldest(nonEmpty.values().next().value!)
      release(topic)
      for (const follower of topic.followers) follower.wake()
      return event.id
    },

    position: async () => latest(),

    latestId(name) {
      const topic = topics.get(name)
      if (!topic) return floors.get(bucketOf(name)) ?? ''
      return topic.events.get(topic.first + topic.events.size - 1)?.id ?? topic.floor
    },

    async *follow(name, after, signal) {
      if (signal.aborted) return
      const now = latest()
      if (!after.startsWith(epoch()) || after.length !== now.length || after > now)
        throw eventsLost()
      const topic = open(name)
      const follower = new WakeSignal()
      const leave = () => {
        signal.removeEventListener('abort', leave)
        if (topic.followers.delete(follower)) release(topic)
        follower.wake()
      }
      topic.followers.add(follower)
      signal.addEventListener('abort', leave)
      try {
        if (after < topic.floor) throw eventsLost()
        for (let index = indexAfter(topic, after); !signal.aborted;) {
          if (index < topic.first) throw eventsLost()
          if (topic.events.has(index)) yield topic.events.get(index++)!
          else if (isWorkerd) await waitForOtherRequest(follower.wait())
          else await follower.wait()
        }
      } finally {
        leave()
      }
    },
  }
}

// Scripts and readers for the guarantees about events and live queries.
import { lib, type Events, type Live } from 'shrpc'
import { expect, onTestFinished } from 'vitest'
import type { Deployment } from './deployment.js'
import type { Coverage } from './table.js'

export const subscribers: Coverage = {
  only: { ways: ['stream', 'channel'], because: 'only these stay open to deliver events' },
}

export const liveQueries: Coverage = {
  only: { ways: ['live'], because: 'it describes the runs of a live query' },
}

export const memoizable: Coverage = {
  except: {
    'PUT route': 'it writes',
    stream: 'it has no single result',
    channel: 'it has no single result',
  },
}

/** Middleware that takes the caller's id from the cookie `user`. */
export function identifyByCookie(call, next) {
  call.caller = call.cookies.user
  return next()
}

/** A script that publishes its argument's text to the topic `news`. */
export async function publishText(_call, value) {
  await lib<Events>('Events').publish('news', value.text)
  return {}
}

/** Subscribes to `news` by a stream or a channel. Returns a function that reads the next event. */
export async function subscribe({ $, stubs }: Deployment, way = 'stream', more = {}) {
  const leave = new AbortController()
  const options = { ...more, signal: leave.signal }
  onTestFinished(() => leave.abort())
  const source =
    way === 'channel'
      ? $.connect(stubs.extras.feedChannel, options)('news')
      : $(stubs.extras.feed, options)('news')
  const events = source[Symbol.asyncIterator]()
  expect((await events.next()).value).toBe('ready')
  return async function nextEvent() {
    const { value } = await events.next()
    // A stream that resumes says so again.
    return value === 'ready' ? nextEvent() : value
  }
}

/** One text in a database. Its script writes and invalidates if given a text, and otherwise reads. */
export function sharedText() {
  const database = {
    text: 'first',
    reads: 0,
    async script(_call, value) {
      if (value?.text === undefined) {
        database.reads++
        lib<Live>('Live').dependsOn('text')
      } else {
        database.text = value.text
        await lib<Live>('Live').invalidate('text')
      }
      return { text: database.text }
    },
  }
  return database
}

/** Opens a live query of the shared text. Returns a function that reads its next result. */
export function watch({ $, stubs }: Deployment, options = {}, fn = stubs.live.open) {
  const results = fn === stubs.extras.prices ? $.live(fn, options)() : $.live(fn, options)({})
  onTestFinished(() => results.return())
  return async () => (await results.next()).value?.text
}

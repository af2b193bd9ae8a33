// The costliest values of costly-bodies.js, sent as WebSocket frames and in URLs.
import { once } from 'node:events'
import { afterAll, beforeEach, describe, expect, test } from 'vitest'
import { plainSocket } from '../../support/channels.js'
import { compile } from '../../support/compile.js'
import { collidingBigint, list, wrap } from './costly-bodies.js'
import { startSmallBackend } from './small-heap.js'

const types = {
  objects: 'object[]',
  pairs: 'number[][]',
  sets: 'Set<number>[]',
  bigints: 'Set<bigint>',
}
const functions = Object.entries(types).map(
  ([name, type]) => `
    /** @route GET /${name} */
    export async function ${name}(value: ${type}) { return [...value].length }
    export async function ${name}Messages(channel: Channel<${type}, 'ok'>) {
      for await (const _ of channel) await channel.send('ok')
    }
    export async function ${name}Opening(channel: Channel<never, 'ok'>, _value: ${type}) {
      await channel.send('ok')
    }`,
)
const { project } = await compile({
  'src/costly.shr.ts': `import type { Channel } from 'shrpc'\n${functions.join('\n')}`,
})
let backend = await startSmallBackend(project.root)
beforeEach(async () => {
  if (!backend.isRunning()) backend = await startSmallBackend(project.root)
})
afterAll(() => (backend.stop(), project.remove()))

/** Returns the first frame, or else the reason for which the socket closed. */
async function talk(path: string, message?: string) {
  const url = `${backend.url.replace('http', 'ws')}/costly/${path}`
  const { socket, closed, refusal } = plainSocket(url)
  if (message) socket.on('open', () => socket.send(message))
  const answer = await Promise.race([
    once(socket, 'message').then(([frame]) => JSON.parse(frame)),
    closed.then(([, reason]) => reason),
    refusal().then(({ body }) => body.err),
  ])
  socket.terminate()
  return answer
}

const waysIn = {
  'a frame': (name: string, json: string) => talk(`${name}Messages`, json),
  "a socket's URL": (name: string, json: string) => talk(`${name}Opening?@args=[${json}]`),
  async 'a query string'(name: string, json: string) {
    const envelope = await (await fetch(`${backend.url}/${name}?value=${json}`)).json()
    return envelope.isOk ? 'ok' : envelope.err
  },
}

// A URL spends three bytes on each quote.
const cases = [
  ['pairs of numbers', 'ok', 'pairs', () => list('[12,34]', 3e6)],
  ['empty Sets', 'limits.decodeMemory', 'sets', () => list('[]')],
  ['colliding bigints', 'limits.decodeSteps', 'bigints', () => list(collidingBigint, 1e6)],
  ['arrays 1,000,000 deep', 'limits.depth', 'objects', () => wrap('[', '', ']', 1e6)],
  ['the key 34, nested', 'limits.decodeMemory', 'objects', () => list(nestedKeys, 2.6e6)],
] as const
const nestedKeys = wrap('{"34":', '0', '}', 100)

describe.each(Object.keys(waysIn))('with a 256 MB heap, %s', { timeout: 300_000 }, (way) => {
  test.each(cases)('of %s: %s', async (_, answer, name, makeJson) => {
    const reply = await waysIn[way](name, makeJson())
    if (answer === 'ok') expect(reply).toBe('ok')
    else expect(reply).toContain(answer)
  })
})

test(
  'a whole frame of the key 34 is refused before it is parsed',
  { timeout: 300_000 },
  async () => {
    expect(await waysIn['a frame']('objects', list(nestedKeys))).toContain('limits.decodeMemory')
  },
)

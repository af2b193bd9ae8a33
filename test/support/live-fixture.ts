import { createMemoryStore } from 'shrpc/server'
import { container as root } from 'tsyringe'
import { expect, onTestFinished } from 'vitest'
import { serve } from './serve.js'

/** Shared files for the tests of events and live queries. `Board` is what a database would be. */
export const liveFixture = {
  'src/board.shr.ts': `
import { $, lib, ShrError, type Call, type Events, type Live } from 'shrpc'

interface Board {
  read(name: string): number | Promise<number>
  add(name: string): void | Promise<void>
}

/** @live */
export async function count(name: string) {
  const value = await lib<Board>('Board').read(name)
  lib<Live>('Live').dependsOn('count:' + name)
  return value
}

/**
 * @live everything
 * @route GET /dated
 * @cache 600
 */
export async function dated() {
  return { at: new Date(await lib<Board>('Board').read('dated')) }
}

/**
 * @live everything
 * @guard member
 */
export async function mine() {
  return lib<Call>('Call').headers.authorization
}

/** @live */
export async function nested(name: string): Promise<number> {
  return $(count)(name)
}

/** @live */
export async function wide(keys: number) {
  for (let key = 0; key < keys; key++) lib<Live>('Live').dependsOn('wide:' + key)
  return keys
}

/** @live everything */
export async function belowOne(name: string) {
  const value = await lib<Board>('Board').read(name)
  return value < 1 ? value : new ShrError('TOO_HIGH', 'Too high', { data: { value } })
}

export async function add(name: string) {
  await lib<Board>('Board').add(name)
  await lib<Live>('Live').invalidate('count:' + name)
}

/** @idempotent */
export async function addOnce(name: string) {
  await add(name)
  return { at: new Date(), value: await lib<Board>('Board').read(name) }
}

export async function invalidate(...keys: string[]) {
  await lib<Live>('Live').invalidate(...keys)
}

export async function publish(topic: string, ...values: unknown[]) {
  for (const value of values) await lib<Events>('Events').publish(topic, value)
}

export async function* feed(...topics: string[]) {
  yield* lib<Events>('Events').subscribe<unknown>(topics)
}

export async function ping() {
  return 'pong'
}
`,
}

export function memoryBoard() {
  const counts = new Map<string, number>()
  const reads: string[] = []
  return {
    reads,
    read: (name: string): number | Promise<number> => (reads.push(name), counts.get(name) ?? 0),
    add: (name: string) => void counts.set(name, (counts.get(name) ?? 0) + 1),
  }
}

/** Serves the fixture until the test ends. */
export async function serveBoard(functions, options: any = {}, board = memoryBoard()) {
  const container = root.createChildContainer().register('Board', { useValue: board })
  const guards = { member: (call) => call.headers.authorization !== 'banned' }
  const follows = { open: 0 }
  const store = options.store ?? createMemoryStore()
  async function* follow(topic, after, signal) {
    if (signal.aborted) return
    follows.open++
    signal.addEventListener('abort', () => follows.open--)
    yield* store.events.follow(topic, after, signal)
  }
  const counted = { ...store, events: { ...store.events, follow } }
  const served = await serve({ functions, container, guards, ...options, store: counted })
  const watches = { open: 0, all: 0 }
  served.server.on('request', (request, response) => {
    if (request.url !== '/api/@live') return
    watches.open++
    watches.all++
    response.on('close', () => watches.open--)
  })
  onTestFinished(async () => {
    await served.backend.close()
    await served.close()
  })
  return {
    ...served,
    $: served.$ as any,
    board,
    container,
    watches,
    /** Resolves once one request is watching live queries. */
    watched: () => expect.poll(() => watches.open).toBe(1),
    /** Resolves once this many topics are being followed. */
    subscribed: (count = 1) => expect.poll(() => follows.open).toBe(count),
  }
}

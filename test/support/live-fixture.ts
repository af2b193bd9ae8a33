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

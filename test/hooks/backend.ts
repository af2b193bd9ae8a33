// A real backend whose functions wait until the test answers them.
import { configure, ShrError } from 'shrpc'
import { afterAll, beforeEach, expect, vi } from 'vitest'
import { compile } from '../support/compile.js'
import { serveChannels } from '../support/channels.js'
import { container } from 'tsyringe'

vi.setConfig({ testTimeout: 60_000 })

const source = `
import { lib, ShrError, type Call, type Channel, type Live } from 'shrpc'

const ask = <T>(...args: unknown[]) =>
  lib<(call: Call, args: unknown[]) => Promise<T>>('Test')(lib<Call>('Call'), args)

export async function names(list: string) {
  return ask<string[]>(list)
}
export async function find(id: number) {
  if (id < 0) return new ShrError('MISSING', 'No such row', { status: 404, data: { id } })
  return ask<{ at: Date; big?: bigint; tags?: Map<string, Set<Date>> } | null | undefined>(id)
}
export async function search(filter: { words: string[] }) {
  return ask<string[]>(filter)
}
/** @idempotent */
export async function count() {
  return ask<number>()
}
export async function add(list: string, name: string) {
  return ask<number>(list, name)
}
export async function* ticks(from: number) {
  for (let batch; (batch = await ask<Date[] | null>(from)); ) yield* batch
}
export async function* news() {
  for (let id = 1; ; id++) {
    const text = await ask<string>()
    lib<Call>('Call').setEventId(String(id))
    yield text
  }
}
/** @live names */
export async function liveNames(list: string) {
  return ask<string[]>(list)
}
/** @live */
export async function liveKey() {
  const key = await ask<string>()
  lib<Live>('Live').dependsOn(key)
  return key
}
/** @invalidates names */
export async function addName(name: string) {
  return ask<number>(name)
}
/** @invalidates names @idempotent @route DELETE /names/{name} */
export async function removeName(name: string) {
  return ask<number>(name)
}
/** @live names */
export async function page(list: string, after?: Date) {
  return ask<{ names: string[]; next?: Date }>(list, after)
}
export async function touch(key = 'names') {
  await lib<Live>('Live').invalidate(key)
}
export async function chat(channel: Channel<string, { text: string; at: Date }>, room: string) {
  ask(room).catch(() => {})
  for await (const text of channel) {
    if (text === 'bye') return channel.close('Goodbye')
    if (text === 'rude') throw new ShrError('BANNED', 'Not here')
    await channel.send({ text: room + ': ' + text, at: new Date(1) })
  }
}
`

export interface Asked {
  name: string
  args: unknown[]
  headers: Record<string, string>
  signal: AbortSignal
  answer(result?: unknown): void
  fail(error: unknown): void
}

const built = await compile({ 'src/api.shr.ts': source })
export const { functions } = built
export const api = await built.stubs('src/api.shr.ts')
export const asked: Asked[] = []
let taken = 0

const useValue = ({ name, headers, signal }, args) =>
  new Promise((answer, fail) => asked.push({ name, args, headers, signal, answer, fail }))
export const server = await serveChannels({
  functions,
  container: container.createChildContainer().register('Test', { useValue }),
})
configure({ url: server.url })

let isDown = false

/** While it is down, open connections are cut and new ones are dropped. */
export function setDown(down: boolean) {
  isDown = down
  if (down) server.cut()
}
server.server.on('connection', (socket) => isDown && socket.destroy())

/** A round trip that begins now, so that a request that was sent before it has arrived too. */
export async function quiet() {
  await new Promise((resolve) => setTimeout(resolve))
  await server.post('/api/find', [-1])
}

/** The next call to reach a function. */
export async function next(): Promise<Asked> {
  const index = taken++
  await expect.poll(() => asked[index], { interval: 5, timeout: 30_000 }).toBeDefined()
  return asked[index]
}

export const answer = async (result?: unknown) => (await next()).answer(result)

beforeEach(async () => {
  setDown(false)
  await quiet()
  asked.splice(0).forEach((call) => call.fail(new ShrError('OVER', 'The test is over')))
  taken = 0
})
afterAll(async () => {
  await server.close()
  built.project.remove()
})

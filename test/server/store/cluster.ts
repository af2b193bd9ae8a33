// Backends that share one Redis and one database, for the tests of outages.
import 'reflect-metadata'
import { once } from 'node:events'
import { readdirSync, rmSync } from 'node:fs'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { join } from 'node:path'
import { redisStore } from 'shrpc/redis'
import { container } from 'tsyringe'
import { onTestFinished, vi } from 'vitest'
import { startRedis } from '../../support/redis.js'
import { recordingLogger, serve } from '../../support/serve.js'

export const patiently = { timeout: 60_000 }

export const ordersFixture = {
  'src/orders.shr.ts': `
import { $, lib, ShrError, type Call, type Events, type Live } from 'shrpc'

interface Database {
  write(row: string): Promise<number>
  count(): number
}

async function write(row: string) {
  const number = await lib<Database>('Database').write(row)
  await lib<Live>('Live').invalidate('rows')
  return number
}

/** @live rows */
export async function count() {
  return lib<Database>('Database').count()
}

export async function add(row: string) {
  return write(row)
}

/** @idempotent */
export async function pay(order: string) {
  return write('pay ' + order)
}

/** @idempotent */
export async function ship(order: string) {
  return write('ship ' + order)
}

export async function announce(row: string) {
  const number = await write(row)
  await lib<Events>('Events').publish('rows', row)
  return number
}

/** @idempotent */
export async function announceOnce(row: string) {
  return announce(row)
}

export async function busy(): Promise<number> {
  throw new ShrError('BUSY', 'Try again', { status: 503 })
}

export async function addThenNested(row: string) {
  await write(row)
  return $(busy)()
}

/** @route GET /peek */
export async function peek() {
  return $(busy)()
}

export async function addThenWait(row: string) {
  await write(row)
  const { signal } = lib<Call>('Call')
  await new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
}

/** @idempotent */
export async function* progress(row: string) {
  const call = lib<Call>('Call')
  if (!call.lastEventId) await write(row)
  call.setEventId('1')
  yield call.lastEventId ?? 'started'
}
`,
}

/** While `gate` is a promise, a write commits and its function then waits for it. */
export function createDatabase() {
  const database = {
    rows: [] as string[],
    gate: undefined as Promise<void> | undefined,
    count: () => database.rows.length,
    async write(row: string) {
      const number = database.rows.push(row)
      await database.gate
      return number
    },
    /** Returns the function that lets the writes go on. */
    hold() {
      let open!: () => void
      database.gate = new Promise((resolve) => (open = resolve))
      return open
    },
  }
  return database
}

/** Serves the fixture until the test ends. */
export async function serveOrders(functions, database, options: any = {}) {
  const own = container.createChildContainer().register('Database', { useValue: database })
  const served = await serve({ functions, container: own, ...options })
  onTestFinished(async () => {
    await served.backend.close({ deadline: 1 })
    await served.close()
  })
  /** Calls a function with one argument and the key `k`. */
  const send = (name: string, argument: string, headers = {}) =>
    served.post(`/orders/${name}`, [argument], { 'idempotency-key': 'k', ...headers })
  return { ...served, $: served.$ as any, container: own, send }
}

/** A TCP proxy between one backend and Redis, which a test can break. */
async function startLink(redisUrl: string) {
  const sockets = new Set<Socket>()
  const link = {
    url: '',
    isCut: false,
    /** The link is cut at the first command that matches, which Redis gets only from `deliver`. */
    cutAt: undefined as RegExp | undefined,
    deliver: async () => {},
    cut() {
      link.isCut = true
      for (const socket of sockets) socket.destroy()
    },
    mend: () => void (link.isCut = false),
  }
  const server = createServer((inbound) => {
    if (link.isCut) return void inbound.destroy()
    const outbound = connect(Number(new URL(redisUrl).port), '127.0.0.1')
    for (const socket of [inbound, outbound]) {
      sockets.add(socket.setNoDelay().on('error', () => {}))
      socket.on('close', () => sockets.delete(socket))
    }
    outbound.pipe(inbound).on('close', () => sockets.has(outbound) && outbound.destroy())
    outbound.on('close', () => inbound.destroy())
    inbound.on('data', (chunk) => {
      if (!link.cutAt?.test(`${chunk}`)) return void outbound.write(chunk)
      link.cutAt = undefined
      sockets.delete(outbound)
      link.cut()
      link.deliver = async () => void (await once(outbound.end(chunk).resume(), 'close'))
    })
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  link.url = `redis://127.0.0.1:${(server.address() as AddressInfo).port}`
  onTestFinished(() => {
    link.cut()
    server.close()
  })
  return link
}

export async function startCluster(functions) {
  const redis = await startRedis({ persist: true })
  onTestFinished(() => redis.close())
  const [, folder] = await redis.command('config', 'get', 'dir')

  async function startBackend(database, { timeout = 60_000, ...options }: any = {}) {
    const link = await startLink(redis.url)
    const store = redisStore({ url: link.url, timeout, logger: recordingLogger() })
    onTestFinished(() => store.close())
    const served = await serveOrders(functions, database, { store, ...options })
    const connected = () => vi.waitFor(() => store.read('probe'), patiently)
    return { ...served, link, store, connected }
  }

  /** Kills Redis, and deletes what it has saved. */
  async function destroyRedis() {
    await redis.stop()
    for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true })
  }

  /** Shuts Redis down in order, so that it keeps its data. */
  async function stopRedis() {
    await redis.stop('SIGTERM')
  }

  return { redis, startBackend, destroyRedis, stopRedis }
}

// Backends that share one Redis and one database, for the tests of outages.
import 'reflect-metadata'
import { once } from 'node:events'
import { connect, createServer, type AddressInfo, type Socket } from 'node:net'
import { redisStore } from 'shrpc/redis'
import { container } from 'tsyringe'
import { onTestFinished, vi } from 'vitest'
import { startSingleServer } from '../../support/redis-topologies.js'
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

/** With a `@memoize` function, backends hold leases, and a write in an outage waits for one to end. */
export const memoizedOrdersFixture = {
  'src/orders.shr.ts': `${ordersFixture['src/orders.shr.ts']}
/** @live rows
 *  @memoize */
export async function memoizedCount() {
  return count()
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

/** TCP proxies between one backend and the Redis servers on these ports, which a test can break. */
async function startLink(ports: number[]) {
  const proxyPorts = new Map<number, number>()
  const sockets = new Set<Socket>()
  const link = {
    via: (port: number) => proxyPorts.get(port)!,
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
  function forward(inbound: Socket, port: number) {
    if (link.isCut) return void inbound.destroy()
    const outbound = connect(port, '127.0.0.1')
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
  }
  for (const port of ports) {
    const server = createServer((inbound) => forward(inbound, port))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    proxyPorts.set(port, (server.address() as AddressInfo).port)
    onTestFinished(() => void server.close())
  }
  onTestFinished(link.cut)
  return link
}

export async function startCluster(functions, startTopology = startSingleServer) {
  const redis = await startTopology()
  onTestFinished(() => redis.close())

  async function startBackend(database, { timeout = 60_000, ...options }: any = {}) {
    const link = await startLink(redis.ports)
    const store = redisStore({
      ...redis.storeOptions(link.via),
      timeout,
      logger: recordingLogger(),
    })
    onTestFinished(() => store.close())
    const served = await serveOrders(functions, database, { store, ...options })
    const connected = () => vi.waitFor(() => store.read('probe'), patiently)
    return { ...served, link, store, connected }
  }

  return { redis, startBackend, destroyRedis: redis.destroy, stopRedis: redis.stop }
}

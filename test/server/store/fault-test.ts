// The seeded fault test. Clients write with retry() and batch(), read their writes through
// `@memoize`, and watch live queries, against two backends.
// Meanwhile Redis stalls, restarts in order and restarts empty, and fails over if it
// can. Replies are dropped, and backends drain.
// The seed fixes each actor's choices, though not how their steps interleave.
import { setTimeout as sleep } from 'node:timers/promises'
import { lib, type Call } from 'shrpc'
import { batch, createClient, retry } from 'shrpc/client'
import { afterAll, expect, onTestFinished } from 'vitest'
import { compile } from '../../support/compile.js'
import type { Topology } from '../../support/redis-topologies.js'
import { memoizedOrdersFixture, patiently, startCluster } from './cluster.js'

const storeTimeoutMs = 500
const retryableStatuses = [408, 429, 502, 503, 504]

const { project, functions, stubs } = await compile(memoizedOrdersFixture)
const api = await stubs('src/orders.shr.ts')
afterAll(project.remove)

/** Returns a function that draws a whole number below its argument. */
function createRandom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1)
  return (bound: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * bound)
  }
}

const rowOf = (name: string, argument: string) =>
  name === 'pay' || name === 'ship' ? `${name} ${argument}` : argument

async function startWorld(seed: number, startTopology?: () => Promise<Topology>) {
  const cluster = await startCluster(functions, startTopology)
  const random = createRandom(seed)
  const rows: string[] = []
  /** For each row, the backend and the request that last wrote it. */
  const writers = new Map<string, { life: { isOver: boolean }; requestId: string }>()
  const violations: string[] = []

  async function startBackend() {
    const life = { isOver: false }
    const database = {
      count: () => rows.length,
      async write(row: string) {
        if (writers.get(row)?.life.isOver === false) violations.push(`${row} was doubled`)
        writers.set(row, { life, requestId: lib<Call>('Call').headers['x-request-id']! })
        const number = rows.push(row)
        await sleep(random(30))
        return number
      },
    }
    const served = await cluster.startBackend(database, { timeout: storeTimeoutMs })
    return { ...served, life }
  }
  const backends = [await startBackend(), await startBackend()]

  /** Replaces a backend, as a deploy does. */
  async function drain(index: number) {
    const old = backends[index]!
    await old.backend.close({ deadline: 60_000 })
    await old.store.close()
    old.life.isOver = true
    backends[index] = await startBackend()
  }
  return { ...cluster, rows, writers, violations, backends, drain }
}

type World = Awaited<ReturnType<typeof startWorld>>

/** Notes each write that a request committed, and whose reply says that it may be retried. */
async function checkReply(world: World, requestId: string, url: string, init, reply: Response) {
  const [sent, answered] = [JSON.parse(init.body), await reply.clone().json()]
  const isBatch = url.endsWith('/api/')
  const calls = isBatch ? sent : [{ name: url, args: sent }]
  calls.forEach(({ name, args }, index) => {
    const row = rowOf(name.split('/').at(-1), args[0])
    const status = answered[index]?.status ?? reply.status
    if (world.writers.get(row)?.requestId === requestId && retryableStatuses.includes(status)) {
      world.violations.push(`${row} was committed, and answered with ${status}`)
    }
  })
}

/** A client behind a load balancer that picks a backend at random, and drops some replies. */
function createFlakyClient(world: World, name: string, random, counts): any {
  async function flakyFetch(url: string, init) {
    const requestId = `${name}-${counts.requests++}`
    const headers = new Headers(init.headers)
    headers.set('x-request-id', requestId)
    const reply = await fetch(world.backends[random(2)]!.origin + url, { ...init, headers })
    await checkReply(world, requestId, url, init, reply)
    if (url.endsWith('/api/')) counts.batches++
    if (random(5) > 0) return reply
    counts.dropped++
    throw new TypeError('fetch failed')
  }
  const middleware = [retry({ retries: Infinity, delay: 20, maxDelay: 300 }), batch()]
  return createClient({ url: '/api', fetch: flakyFetch, middleware })
}

/** Writes until the signal fires, and checks each answer against the database. */
async function keepWriting(world: World, $, name: string, random, signal: AbortSignal) {
  async function write(fn: string, argument: string, headers?) {
    const row = rowOf(fn, argument)
    const { isOk, result, error } = await $.safe(api[fn], { headers })(argument)
    const isIdempotent = fn !== 'add' && fn !== 'announce'
    // Only a function that publishes can fail, and only a call that is not retried can go unanswered.
    const allowed = [
      ...(fn.startsWith('announce') ? ['OUTCOME_UNKNOWN'] : []),
      ...(isIdempotent ? [] : ['NETWORK', 'UNAVAILABLE']),
    ]
    if (isOk ? world.rows[result - 1] !== row : !allowed.includes(error.code)) {
      world.violations.push(`${row} was answered with ${result ?? error.message}`)
    }
    const read = isOk ? await $.safe(api.memoizedCount)() : undefined
    if (read?.isOk && read.result < result) {
      world.violations.push(`${row} was written, and then missing from a memoized result`)
    }
  }
  const orders: string[] = []
  function payAndShip(order: string) {
    const headers = { 'idempotency-key': order }
    return [write('pay', order, headers), write('ship', order, headers)]
  }
  for (let turn = 0; !signal.aborted; turn++) {
    const order = `${name}.${turn}`
    orders.push(order)
    const actions = [
      () => payAndShip(order),
      // A late retry, which may come after Redis has lost the first try's records.
      () => orders.slice(-8).flatMap(payAndShip),
      () => [write('pay', `${order}c`), write('announceOnce', order)],
      () => [write('add', `${order}a`), write('announce', `${order}b`)],
    ]
    await Promise.all(actions[random(actions.length)]!())
    await sleep(random(60))
  }
}

/** Keeps `latest` up to date. A query's first run is not retried for it, so this does that. */
function watchCount(world: World, $, signal: AbortSignal) {
  const watcher = { latest: -1 }
  async function watch() {
    try {
      for await (const count of $.live(api.count, { signal })()) watcher.latest = count
    } catch (error) {
      if (watcher.latest < 0) await watch()
      else world.violations.push(`A live query ended with ${error}`)
    }
  }
  void watch()
  return watcher
}

async function injectFaults(world: World, random, rounds: number) {
  const { redis } = world
  const outages = [
    async (during) => {
      redis.signal('SIGSTOP')
      await during(storeTimeoutMs + random(500))
      redis.signal('SIGCONT')
    },
    async (during) => {
      await world.stopRedis()
      await during(random(600))
      await redis.start()
    },
    async (during) => {
      await world.destroyRedis()
      await during(random(600))
      await redis.start()
    },
    (during) => during(0, true),
  ]
  // In a cluster, these keys are on different nodes.
  const keys = redis.nodes.length > 2 ? ['shrpc:events:live', '{shrpc:records}'] : ['']
  if (redis.failOver) outages.push(...keys.map((key) => () => redis.failOver!(key)))
  const schedule = Array.from({ length: rounds }, () => outages).flat()
  while (schedule.length > 0) {
    await sleep(200 + random(600))
    const [outage] = schedule.splice(random(schedule.length), 1)
    let drained
    await outage!(async (milliseconds: number, mustDrain = false) => {
      if (mustDrain || random(4) === 0) drained = world.drain(random(2))
      await sleep(milliseconds)
    })
    await drained
  }
}

/** `rounds` is how often each kind of fault happens. Returns what the clients did. */
export async function runFaultTest(
  seed: number,
  rounds: number,
  startTopology?: () => Promise<Topology>,
) {
  const world = await startWorld(seed, startTopology)
  const [writing, watching] = [new AbortController(), new AbortController()]
  onTestFinished(() => [writing, watching].forEach((controller) => controller.abort()))
  const counts = { requests: 0, batches: 0, dropped: 0 }
  const clients = [1, 2, 3, 4].map((number) => {
    const name = `client${number}`
    const random = createRandom(seed * 100 + number)
    return { name, random, $: createFlakyClient(world, name, random, counts) }
  })
  const watchers = clients.map(({ $ }) => watchCount(world, $, watching.signal))
  const writers = clients.map(({ $, name, random }) =>
    keepWriting(world, $, name, random, writing.signal),
  )
  await expect.poll(() => counts.batches > 0 && world.rows.length > 20).toBe(true)

  await injectFaults(world, createRandom(seed * 100), rounds)
  writing.abort()
  await Promise.all(writers)

  const expectCurrent = () =>
    expect
      .poll(() => watchers.map(({ latest }) => latest), patiently)
      .toEqual(watchers.map(() => world.rows.length))
  await expectCurrent()

  // Each write hides the loss of an earlier invalidation, so the last one falls in an outage.
  const { link, connected, post } = world.backends[seed % 2]!
  link.cut()
  expect((await post('/orders/add', ['last'])).status).toBe(200)
  link.mend()
  await connected()
  await expectCurrent()
  expect(world.violations).toEqual([])
  expect(counts.dropped).toBeGreaterThan(0)
  const repeated = world.rows.length - world.writers.size
  return { seed, writes: world.writers.size, repeated, ...counts }
}

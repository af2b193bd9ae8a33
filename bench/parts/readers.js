// What one change costs when many readers watch one live query, with and without `@memoize`.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { createServer } from 'node:net'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { median, printTable, printTargets, round } from '../harness/figures.js'
import { startServer } from '../harness/server.js'

const changes = 10
const readerCounts = [200, 2000]

async function startRedis() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  const redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', port, '--save', ''])
  const stop = () => redis.kill('SIGKILL')
  process.once('exit', stop)
  await new Promise((resolve, reject) => {
    redis.stdout.on('data', (text) => text.includes('Ready to accept') && resolve())
    redis.on('error', reject).on('exit', () => reject(new Error('redis-server ended')))
  })
  return { url: `redis://127.0.0.1:${port}`, stop }
}

/** Writes the wire format itself, because `$` would share one long poll among all of the readers. */
async function post({ url }, path, body, { agent, headers } = {}) {
  const options = {
    method: 'POST',
    agent,
    headers: { 'content-type': 'application/json', ...headers },
  }
  const reply = await new Promise((resolve, reject) => {
    request(`${url}/api/${path}`, options, resolve).on('error', reject).end(JSON.stringify(body))
  })
  const envelope = await json(reply)
  assert(envelope.isOk, envelope.err)
  return envelope
}

/** One browser: it runs the query, waits until its ticket is stale, and runs it again. */
async function keepReading(server, query, agent, onVersion) {
  for (;;) {
    const options = { agent, headers: { 'shrpc-live': '1' } }
    const { result, live } = await post(server, `readers/${query}`, [], options)
    onVersion(result.version)
    while ((await post(server, '@live', [live], { agent })).result.length === 0);
  }
}

const sum = (values) => values.reduce((total, value) => total + value, 0)

async function measure(query, readerCount) {
  const redis = await startRedis()
  process.env.REDIS_URL = redis.url
  const servers = await Promise.all([1, 2].map(() => startServer('servers/shrpc-readers.js')))
  const agent = new Agent({ keepAlive: true, maxFreeSockets: Infinity })
  let awaited
  const untilAllHave = (version) =>
    new Promise((resolve, reject) => (awaited = { version, left: readerCount, resolve, reject }))
  const onVersion = (version) =>
    version === awaited.version && --awaited.left === 0 && awaited.resolve()

  async function totals() {
    // Lets the last long polls arrive, so that their cost counts too.
    await sleep(200)
    const runs = await Promise.all(servers.map((server) => post(server, 'readers/runCount', [])))
    const usages = await Promise.all(servers.map((server) => server.usage()))
    return { runs: sum(runs.map(({ result }) => result)), cpu: sum(usages.map(({ cpu }) => cpu)) }
  }

  try {
    const opened = untilAllHave(0)
    for (let index = 0; index < readerCount; index++) {
      keepReading(servers[index % 2], query, agent, onVersion).catch((error) =>
        awaited.reject(error),
      )
    }
    await opened
    const before = await totals()
    let after
    const delays = []
    for (let version = 1; version <= changes; version++) {
      const [current, startedAt] = [untilAllHave(version), performance.now()]
      await Promise.all([post(servers[version % 2], 'readers/change', [version]), current])
      delays.push(performance.now() - startedAt)
      after = await totals()
    }
    return {
      runs: (after.runs - before.runs) / changes,
      cpu: (after.cpu - before.cpu) / changes / 1000,
      delay: median(delays),
    }
  } finally {
    agent.destroy()
    await Promise.all(servers.map((server) => server.stop()))
    redis.stop()
  }
}

/** `--only memoized` or `--only plain` measures one of the two. */
export default async function readers({ only = 'plain,memoized' }) {
  const figures = {}
  const rows = []
  for (const query of only.split(',')) {
    figures[query] = []
    for (const count of readerCounts) {
      const { runs, cpu, delay } = await measure(query, count)
      figures[query].push({ runs, cpu })
      rows.push([query, ...[count, runs, cpu, delay].map(round)])
    }
  }
  const head = [
    'Query',
    'Readers',
    'Runs per change',
    'CPU per change, ms',
    'Last reader current, ms',
  ]
  printTable('Live readers on two backends', head, rows)
  const { plain, memoized } = figures
  if (!plain || !memoized) return
  printTargets([
    ...readerCounts.flatMap((count, index) => [
      [`${count} readers: runs per backend and change`, memoized[index].runs / 2, 1],
      [`${count} readers: CPU, memoized / plain`, memoized[index].cpu / plain[index].cpu, 0.1],
    ]),
    ['10× the readers, memoized: CPU', memoized[1].cpu / memoized[0].cpu, 10],
  ])
}

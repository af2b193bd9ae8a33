// One of two backends that share Redis, which also stands in for their database.
import { createServer } from 'node:http'
import { nodeHandler } from 'shrpc/node'
import { redisStore } from 'shrpc/redis'
import { createBackend } from 'shrpc/server'
import { functions } from '../.work/share/index.ts'
import { listen } from './listen.js'

// Without `@memoize`, a change blocks the process for longer than the default timeouts.
const patienceMs = 120_000
const store = redisStore({ url: process.env.REDIS_URL, timeout: patienceMs })

function spendCpu(microseconds) {
  const start = process.cpuUsage()
  for (let used = 0; used < microseconds;) {
    const { user, system } = process.cpuUsage(start)
    used = user + system
  }
}

globalThis.scores = {
  reads: 0,
  async read() {
    this.reads++
    const version = Number((await store.read('version')) ?? 0)
    spendCpu(5000)
    return { version, totals: Array.from({ length: 20 }, (_, index) => index * version) }
  },
  write: (version) => store.write('version', `${version}`, 600_000),
}

const backend = createBackend({
  functions,
  store,
  perCall: ['User'],
})
listen(createServer({ keepAliveTimeout: patienceMs }, nodeHandler(backend)))

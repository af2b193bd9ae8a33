import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import { findProgram } from '../../scripts/system-packages.js'
import { freePort, startProgram } from './program.js'

export const redisServer = findProgram('redis-server') ?? 'redis-server'

/** A real redis-server on a free loopback port. With `persist`, its data outlives `stop()`. */
export async function startRedis({ persist = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'shrpc-redis-'))
  const port = await freePort()
  const url = `redis://127.0.0.1:${port}`
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--dir', folder, '--save', '']
  const launch = () =>
    startProgram(
      redisServer,
      [...args, '--appendonly', persist ? 'yes' : 'no'],
      /Ready to accept connections/,
    )
  let server = await launch()
  return {
    url,
    /** Runs one command on a connection of its own. */
    async command(name: string, ...rest: (string | number)[]): Promise<any> {
      const client = new Redis(url, { protocol: 2 })
      return client.call(name, ...rest).finally(() => client.disconnect())
    },
    signal: (name: NodeJS.Signals) => server.signal(name),
    stop: (signal?: NodeJS.Signals) => server.stop(signal),
    start: async () => void (server = await launch()),
    async close() {
      await server.stop()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

import { once } from 'node:events'
import type { Cluster, Redis } from 'ioredis'
import { ShrError } from '../../protocol/errors.js'
import { markNotStored } from '../../protocol/store-errors.js'
import type { ClientSettings } from './clients.js'

export interface ConnectionSettings extends ClientSettings {
  logger: Pick<Console, 'error'>
}

/** Replies with which a running Redis says that it cannot serve for the moment. */
const temporaryRefusal =
  /\b(LOADING|BUSY|OOM|MISCONF|READONLY|MASTERDOWN|NOREPLICAS|CLUSTERDOWN|TRYAGAIN)\b/

const minSlotsRefreshGapMs = 200

export const redisUnavailable = () =>
  new ShrError('UNAVAILABLE', 'The backend’s store (Redis) is unavailable', { status: 503 })

/** A connection that keeps reconnecting, and fails its commands meanwhile. */
export class Connection {
  /** Commands wait for the first attempt to connect, and for no later one. */
  private firstAttempt: Promise<unknown> | undefined
  private lastLogged: string | undefined
  private isDropped = false
  private slotsRefreshedAt = -Infinity

  constructor(
    private readonly settings: ConnectionSettings,
    readonly redis: Redis | Cluster,
  ) {
    const { timeout } = settings
    this.redis.on('node error', (error) => this.logError(error))
    this.redis.on('error', (error) => this.logError(error))
    this.redis.on('ready', () => (this.lastLogged = undefined))
    const settled = () => (this.firstAttempt = undefined)
    const ready = once(this.redis, 'ready', { signal: AbortSignal.timeout(timeout) })
    this.firstAttempt = ready.then(settled, settled)
  }

  /** Only the message is logged: the error also holds its command, and so perhaps a password. */
  private logError({ message, code }: Error & { code?: string }): void {
    if (this.isDropped) return
    const text = message || code
    if (text !== this.lastLogged) this.settings.logger.error('[shrpc] Redis:', text)
    this.lastLogged = text
  }

  async run<T>(command: (redis: Redis | Cluster) => Promise<T>): Promise<T> {
    if (this.firstAttempt) await this.firstAttempt
    const { redis } = this
    if (redis.status !== 'ready') throw markNotStored(redisUnavailable())
    const stream = 'stream' in redis ? redis.stream : undefined
    try {
      return await command(redis)
    } catch (cause) {
      const error = cause as Error
      const isRefusal = error.name === 'ReplyError'
      if (isRefusal && !temporaryRefusal.test(error.message)) {
        throw new Error(`Redis refused a command: ${error.message}`, { cause })
      }
      this.refreshSlots()
      if (isRefusal) {
        this.logError(error)
        throw markNotStored(redisUnavailable())
      }
      // A silent socket is closed, so that the next commands fail at once and do not pile up.
      stream?.destroy(error)
      throw redisUnavailable()
    }
  }

  /** Asks a cluster which node has which keys. A dead node cannot redirect to its successor. */
  private refreshSlots(): void {
    const { redis } = this
    if (!('refreshSlotsCache' in redis) || redis.status !== 'ready') return
    if (performance.now() - this.slotsRefreshedAt < minSlotsRefreshGapMs) return
    this.slotsRefreshedAt = performance.now()
    redis.refreshSlotsCache()
  }

  /** Calls back whenever the connection to a server, or to any node of a cluster, is lost. */
  onDisconnect(listener: () => void): void {
    this.redis.on('close', listener)
    this.redis.on('-node', (node: Redis) => node.stream && listener())
  }

  /** Returns a function that runs a Lua script on one key. */
  script<Result>(name: string, lua: string) {
    type Scripts = Record<string, (...args: unknown[]) => Promise<Result>>
    this.redis.defineCommand(name, { numberOfKeys: 1, lua })
    return (key: string, ...args: (string | number)[]) =>
      this.run((redis) => (redis as unknown as Scripts)[name]!(key, ...args))
  }

  /** Lets the commands that are under way finish. */
  async close(): Promise<void> {
    await this.run<unknown>((redis) => {
      if (!('nodes' in redis)) return redis.quit()
      // A cluster's own `quit` would first connect to every node that has not been used.
      const used = redis.nodes().filter((node) => node.status !== 'wait')
      return Promise.allSettled(used.map((node) => node.ping()))
    }).catch(() => {})
    this.drop()
  }

  /** Disconnects at once. A handshake that this breaks is not logged. */
  drop(): void {
    this.isDropped = true
    this.redis.disconnect()
  }
}

import { once } from 'node:events'
import '../../protocol/require-in-bundles.js'
import { Redis, type RedisOptions } from 'ioredis'
import { ShrError } from '../../protocol/errors.js'
import { markNotStored } from '../../protocol/store-errors.js'

export interface ConnectionSettings {
  url: string | undefined
  connection: RedisOptions | undefined
  timeout: number
  logger: Pick<Console, 'error'>
}

/** Replies with which a running Redis says that it cannot serve for the moment. */
const temporaryRefusal = /\b(LOADING|BUSY|OOM|MISCONF|READONLY|MASTERDOWN|NOREPLICAS)\b/

export const redisUnavailable = () =>
  new ShrError('UNAVAILABLE', 'The backend’s store (Redis) is unavailable', { status: 503 })

/** A connection that keeps reconnecting, and fails its commands meanwhile. */
export class Connection {
  readonly redis: Redis
  /** Commands wait for the first attempt to connect, and for no later one. */
  private firstAttempt: Promise<unknown> | undefined
  private lastLogged: string | undefined
  private isDropped = false

  constructor(private readonly settings: ConnectionSettings) {
    const { url, connection, timeout } = settings
    const options = {
      connectTimeout: timeout,
      // Short, because after a loss of data the other backends wait for this one's records.
      retryStrategy: (attempt: number) => Math.min(attempt * 50, 200) * (1 + Math.random()),
      // After a failover, the old primary only refuses writes.
      reconnectOnError: (error: Error) => error.message.includes('READONLY'),
      ...connection,
      commandTimeout: timeout,
      lazyConnect: false,
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      // A command that is sent again could publish its event twice.
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
    }
    this.redis = url === undefined ? new Redis(options) : new Redis(url, options)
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

  async run<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    if (this.firstAttempt) await this.firstAttempt
    const { redis } = this
    if (redis.status !== 'ready') throw markNotStored(redisUnavailable())
    const { stream } = redis
    try {
      return await command(redis)
    } catch (cause) {
      const error = cause as Error
      const isRefusal = error.name === 'ReplyError'
      if (isRefusal && !temporaryRefusal.test(error.message)) {
        throw new Error(`Redis refused a command: ${error.message}`, { cause })
      }
      if (isRefusal) {
        this.logError(error)
        throw markNotStored(redisUnavailable())
      }
      // A silent socket is closed, so that the next commands fail at once and do not pile up.
      stream.destroy(error)
      throw redisUnavailable()
    }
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
    await this.run((redis) => redis.quit()).catch(() => {})
    this.drop()
  }

  /** Disconnects at once. A handshake that this breaks is not logged. */
  drop(): void {
    this.isDropped = true
    this.redis.disconnect()
  }
}

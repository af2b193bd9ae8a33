import { once } from 'node:events'
import { Redis, type RedisOptions } from 'ioredis'
import { ShrError } from '../../protocol/errors.js'

export interface ConnectionSettings {
  url: string | undefined
  connection: RedisOptions | undefined
  timeout: number
  logger: Pick<Console, 'error'>
}

/** Redis is there, and says that it cannot serve for now. */
const passingRefusal = /\b(LOADING|BUSY|OOM|MISCONF|READONLY|MASTERDOWN|NOREPLICAS)\b/

export const redisUnavailable = () =>
  new ShrError('UNAVAILABLE', 'The backend’s store (Redis) is unavailable', { status: 503 })

/** A connection that keeps reconnecting, and fails its commands meanwhile. */
export class Connection {
  readonly redis: Redis
  /** Commands wait for the first attempt to connect, and for no later one. */
  private firstAttempt: Promise<unknown> | undefined
  private lastComplaint: string | undefined
  private isDropped = false

  constructor(private readonly settings: ConnectionSettings) {
    const { url, connection, timeout } = settings
    const options = {
      connectTimeout: timeout,
      retryStrategy: (attempt: number) => Math.min(attempt * 50, 500) * (1 + Math.random()),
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
    this.redis.on('error', (error) => this.complain(error))
    this.redis.on('ready', () => (this.lastComplaint = undefined))
    const settled = () => (this.firstAttempt = undefined)
    const ready = once(this.redis, 'ready', { signal: AbortSignal.timeout(timeout) })
    this.firstAttempt = ready.then(settled, settled)
  }

  /** Only the message is logged: the error also holds its command, and so perhaps a password. */
  private complain({ message, code }: Error & { code?: string }): void {
    if (this.isDropped) return
    const complaint = message || code
    if (complaint !== this.lastComplaint) this.settings.logger.error('[shrpc] Redis:', complaint)
    this.lastComplaint = complaint
  }

  async run<T>(command: (redis: Redis) => Promise<T>): Promise<T> {
    if (this.firstAttempt) await this.firstAttempt
    const { redis } = this
    if (redis.status !== 'ready') throw redisUnavailable()
    const { stream } = redis
    try {
      return await command(redis)
    } catch (cause) {
      const error = cause as Error
      const isRefusal = error.name === 'ReplyError'
      if (isRefusal && !passingRefusal.test(error.message)) {
        throw new Error(`Redis refused a command: ${error.message}`, { cause })
      }
      // A silent line is given up, so that the next commands fail at once and do not pile up.
      if (isRefusal) this.complain(error)
      else stream.destroy(error)
      throw redisUnavailable()
    }
  }

  /** Gives a function that runs a Lua script on one key. */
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

  /** Cuts the line. A handshake that this breaks is nothing to complain of. */
  drop(): void {
    this.isDropped = true
    this.redis.disconnect()
  }
}

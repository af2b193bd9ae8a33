// Pub/Sub says only that a topic has new events. They are read from its stream, so a notification
// that is lost or repeated costs time and never an event. A cluster passes each message to all of
// its nodes, so a connection to any one of them is enough.
import type { Redis } from 'ioredis'
import { reconnectDelayMs } from './clients.js'
import { Connection, type ConnectionSettings } from './connection.js'

/** Detects a connection that died silently, which an idle subscriber would never notice. */
const pingIntervalMs = 5000

/** Listens to all topics on one connection, which is opened for the first of them. */
export class TopicNotifier {
  private readonly listeners = new Map<string, () => void>()
  private connection: Connection | undefined
  private pingTimer: NodeJS.Timeout | undefined
  private reconnectTimer: NodeJS.Timeout | undefined

  /** `createClient` returns nothing while no node of a cluster is known. */
  constructor(
    private readonly settings: ConnectionSettings,
    private readonly createClient: () => Redis | undefined,
  ) {}

  listen(channel: string, listener: () => void): void {
    this.listeners.set(channel, listener)
    if (!this.pingTimer) {
      this.pingTimer = setInterval(() => this.send((redis) => redis.ping()), pingIntervalMs).unref()
      this.connect()
    }
    this.subscribe(channel)
  }

  forget(channel: string): void {
    this.listeners.delete(channel)
    this.send((redis) => redis.unsubscribe(channel))
  }

  close(): void {
    clearInterval(this.pingTimer)
    clearTimeout(this.reconnectTimer)
    this.connection?.drop()
    this.connection = undefined
  }

  private connect(): void {
    const redis = this.createClient()
    if (!redis) return this.reconnectLater()
    const connection = (this.connection = new Connection(this.settings, redis))
    redis.on('message', (channel) => this.listeners.get(channel)?.())
    redis.on('ready', () => this.listeners.forEach((_, channel) => this.subscribe(channel)))
    // A client of one node of a cluster ends with that node. The next may pick another.
    redis.on('end', () => this.connection === connection && this.reconnectLater())
  }

  private reconnectLater(): void {
    this.reconnectTimer = setTimeout(() => this.connect(), reconnectDelayMs(Infinity))
  }

  /** Notifies once subscribed, to cover what was published before that. */
  private subscribe(channel: string): void {
    this.send((redis) => redis.subscribe(channel).then(() => this.listeners.get(channel)?.()))
  }

  /** Nothing is sent while disconnected: `ready` subscribes to everything anew. */
  private send(command: Parameters<Connection['run']>[0]): void {
    if (this.connection?.redis.status !== 'ready') return
    this.connection.run(command).catch((error) => {
      if (error.code !== 'UNAVAILABLE') this.settings.logger.error('[shrpc]', error.message)
    })
  }
}

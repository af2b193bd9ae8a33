// Pub/Sub says only that a topic has new events. They are read from its stream, so a notification
// that is lost or repeated costs time and never an event.
import { Connection, type ConnectionSettings } from './connection.js'

/** Detects a connection that died silently, which an idle subscriber would never notice. */
const pingIntervalMs = 5000

/** Listens to all topics on one connection, which is opened for the first of them. */
export class TopicNotifier {
  private readonly listeners = new Map<string, () => void>()
  private connection: Connection | undefined
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly settings: ConnectionSettings) {}

  listen(channel: string, listener: () => void): void {
    this.listeners.set(channel, listener)
    this.connection ??= this.connect()
    this.subscribe(channel)
  }

  forget(channel: string): void {
    this.listeners.delete(channel)
    this.send((redis) => redis.unsubscribe(channel))
  }

  close(): void {
    clearInterval(this.timer)
    this.connection?.drop()
    this.connection = undefined
  }

  private connect(): Connection {
    const connection = new Connection(this.settings)
    connection.redis.on('message', (channel) => this.listeners.get(channel)?.())
    connection.redis.on('ready', () =>
      this.listeners.forEach((_, channel) => this.subscribe(channel)),
    )
    this.timer = setInterval(() => this.send((redis) => redis.ping()), pingIntervalMs).unref()
    return connection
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

// Pub/Sub says only that a topic has news. The events are read from its stream, so a ring that is
// lost or repeated costs time and never an event.
import { Connection, type ConnectionSettings } from './connection.js'

/** Finds a connection that died without a word, which an idle subscriber would never notice. */
const pingMs = 5000

/** One connection for all topics. It is opened for the first of them. */
export class TopicNotifier {
  private readonly rings = new Map<string, () => void>()
  private connection: Connection | undefined
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly settings: ConnectionSettings) {}

  listen(channel: string, ring: () => void): void {
    this.rings.set(channel, ring)
    this.connection ??= this.connect()
    this.subscribe(channel)
  }

  forget(channel: string): void {
    this.rings.delete(channel)
    this.send((it) => it.unsubscribe(channel))
  }

  close(): void {
    clearInterval(this.timer)
    this.connection?.drop()
    this.connection = undefined
  }

  private connect(): Connection {
    const connection = new Connection(this.settings)
    connection.redis.on('message', (channel) => this.rings.get(channel)?.())
    connection.redis.on('ready', () => this.rings.forEach((_, channel) => this.subscribe(channel)))
    this.timer = setInterval(() => this.send((it) => it.ping()), pingMs).unref()
    return connection
  }

  /** It rings once it is listening, for what was published before that. */
  private subscribe(channel: string): void {
    this.send((it) => it.subscribe(channel).then(() => this.rings.get(channel)?.()))
  }

  /** Nothing is sent while the line is down: `ready` subscribes to everything anew. */
  private send(command: Parameters<Connection['run']>[0]): void {
    if (this.connection?.redis.status !== 'ready') return
    this.connection.run(command).catch((error) => {
      if (error.code !== 'UNAVAILABLE') this.settings.logger.error('[shrpc]', error.message)
    })
  }
}

import type { Channel, Connection, ConnectionState } from '../../protocol/api/channel.js'
import { ShrError } from '../../protocol/errors.js'
import type { ErrorOf } from '../../protocol/api/remote-types.js'
import type { FeedOptions, Source } from './feed.js'

export type ChannelFunction<In, Out, Args extends unknown[], Returned> = (
  channel: Channel<In, Out>,
  ...args: Args
) => Returned

export interface ShrChannelOptions<Out> extends FeedOptions {
  /** Sees every message, also those that one render skips over. */
  onMessage?: (message: Out) => unknown
}

export type ShrChannel<In, Out, Returned = void> = Readonly<
  {
    messages: readonly Out[]
    latest: Out | undefined
    /** The reason that either side passed to `close`. */
    reason: string | undefined
    /** Waits until the channel is open. Rejects while it is idle, and once it has ended. */
    send(message: In): Promise<void>
    close(reason?: string): void
    /** Drops the messages, and opens the channel anew. */
    restart(): void
  } & (
    | {
        state: 'idle' | ConnectionState
        /** Why the channel is trying to connect again. */
        error: ShrError | undefined
      }
    | { state: 'error'; error: ErrorOf<Returned> }
  )
>

type AnyConnection = Connection<unknown, unknown>

function refuse(): Promise<never> {
  const refused = Promise.reject(new ShrError('ABORTED', 'The channel is not open', { status: 0 }))
  // As with a connection's own `send`, an event handler need not await it.
  refused.catch(() => {})
  return refused
}

export const channelSource: Source = {
  opening: 'connecting',
  ended: 'closed',

  open({ client, fn, args, options }, signal, report) {
    const connection: AnyConnection = client.connect(fn, options())(...args)
    // Unlike an abort, this first sends what is waiting.
    signal.addEventListener('abort', () => connection.close())
    // The end is reported by the feed, after the last message.
    connection.subscribe((state) => {
      if (state !== 'closed') report({ state, error: connection.error })
    })
    return connection
  },

  present({ opened, restart, stop }) {
    const connection = () => opened() as AnyConnection | undefined
    const send = (message: unknown) => connection()?.send(message) ?? refuse()
    function close(reason?: string) {
      connection()?.close(reason)
      stop()
    }
    return ({ items, state, latest, error }, last) => {
      const reason = (last as AnyConnection | undefined)?.reason
      return { state, latest, error, messages: items, reason, send, close, restart }
    }
  },
}

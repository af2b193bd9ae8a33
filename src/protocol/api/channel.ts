import type { ShrError } from '../errors.js'

/** The backend's end of a two-way connection. It receives `In` and sends `Out`. */
export interface Channel<In, Out> extends AsyncIterable<In> {
  /** Waits while the client is slow to read (backpressure). Rejects once the channel has closed. */
  send(message: Out): Promise<void>
  close(reason?: string): void
  /** Never set. The compiler and `$.connect` read both types from it. */
  readonly '~channel'?: { in: In; out: Out }
}

export type ConnectionState = 'connecting' | 'open' | 'reconnecting' | 'closed'

/** The caller's end of a `Channel<In, Out>`. It sends `In` and receives `Out`. */
export interface Connection<In, Out> extends AsyncIterable<Out> {
  readonly state: ConnectionState
  /** Why it is reconnecting, or why it closed if that was a failure. */
  readonly error: ShrError | undefined
  /** The reason that either side passed to `close`. */
  readonly reason: string | undefined
  /** Waits until the connection is open, and while the backend is slow. Rejects once it has closed. */
  send(message: In): Promise<void>
  close(reason?: string): void
  /** Calls back after each change of `state` or `error`. Returns a function that unsubscribes. */
  subscribe(listener: (state: ConnectionState) => void): () => void
}

/** Puts a channel's messages in binary frames, in a format such as MessagePack. */
export interface MessageCodec {
  /** The same on both sides: letters, digits, `.`, `_` and `-`. */
  name: string
  /** Receives only JSON values and `Uint8Array`. */
  encode(value: unknown): Uint8Array
  decode(bytes: Uint8Array): unknown
}

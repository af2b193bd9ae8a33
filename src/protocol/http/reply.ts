// The plain records that pass between an adapter and the backend.
import type { Socket, SocketListener } from '../websocket/socket.js'

export type ReplyHeaders = Record<string, string | string[]>

/** A body that is sent piece by piece. */
export interface StreamedBody {
  /** Returns the next chunk, or `undefined` at the end. For backpressure, call it only when the connection has room. */
  next(): Promise<string | Uint8Array | undefined>
  /** Stops the body. Call this if the client disconnects before the end. */
  cancel(): void
}

/** An HTTP response, for an adapter to send. */
export interface Reply {
  status: number
  /** By lower-case name. */
  headers: ReplyHeaders
  body?: string | StreamedBody
  /** @internal With status 101: starts the channel on the upgraded socket. */
  open?(socket: Socket): SocketListener
}

/** What `$` adds to a request whose arguments are in the URL, so that nothing is guessed. */
export interface UrlArguments {
  /** Keeps a value such as `me` in `/users/{id}` from reaching another function. */
  name?: string
  /** The parameters whose text is JSON. The others are strings. */
  json?: string[]
  /** Marks, by parameter name. */
  revive?: unknown
}

/** Holds `UrlArguments` as URI-encoded JSON. A WebSocket has the query key `@call` for it. */
export const callHeader = 'shrpc-call'

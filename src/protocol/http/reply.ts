// The plain records that pass between an adapter and the backend.
import type { Socket, SocketListener } from '../websocket/socket.js'

export type ReplyHeaders = Record<string, string | string[]>

/** A body that is sent piece by piece. */
export interface StreamedBody {
  /** The next piece, or `undefined` at the end. Ask only once the peer has taken the last. */
  next(): Promise<string | Uint8Array | undefined>
  /** Call it if the peer leaves before the end. */
  cancel(): void
}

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

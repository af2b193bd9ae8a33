import type { Readable } from 'node:stream'
import type { ShrError } from '../../protocol/errors.js'
import type { Upgrade } from '../../protocol/websocket/socket.js'

/** An unread, uncompressed body that is known to be small, and is cheapest to read in one step. */
export interface SmallBody {
  /** Rejects if the caller leaves first. */
  bytes(): Promise<Uint8Array>
}

/** What an adapter hands to `backend.handle`. */
export interface BackendRequest {
  method: string
  /** The path under the mount point, with the query: `/todos/add`. */
  url: string
  /** By lower-case name. */
  headers: Readonly<Record<string, string | undefined>>
  /** Unread, or as another parser has left it: text, bytes, a parsed value or an error. */
  body?: Readable | SmallBody | string | Uint8Array | { parsed: unknown } | { refused: ShrError }
  readonly address?: string
  /** The connection is TLS. */
  readonly isSecure?: boolean
  raw?: unknown
  /** @internal The server has stopped listening, so this request came over a connection opened earlier. */
  readonly isDraining?: boolean
  /** @internal Set if the host cuts a silent connection: the longest that a stream or a long poll may be quiet. */
  readonly maxSilenceMs?: number
  /** @internal Set if the request asks for a WebSocket. */
  upgrade?: Upgrade
  /** Calls back if the caller leaves before the reply is sent, at once if it already has. */
  onLeave?(callback: () => void): void
}

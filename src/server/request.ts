import type { Readable } from 'node:stream'

/** What an adapter hands to `backend.handle`. */
export interface BackendRequest {
  method: string
  /** The path under the mount point, with the query: `/todos/add`. */
  url: string
  /** By lower-case name. */
  headers: Readonly<Record<string, string | undefined>>
  /** Unread, or as another parser has left it: text, bytes or a parsed value. */
  body?: Readable | string | Uint8Array | { parsed: unknown }
  readonly address?: string
  /** The connection is TLS. */
  readonly isSecure?: boolean
  raw?: unknown
  /** Calls back if the caller leaves before the reply is sent, at once if it already has. */
  onLeave?(callback: () => void): void
}

import type { Kind } from '../function-table.js'

/** A name, a symbol or a class that the container knows. */
export type Token<T = unknown> = string | symbol | (abstract new (...args: never[]) => T)

export interface CookieOptions {
  /** Seconds. 0 removes the cookie. Default: until the browser closes. */
  maxAge?: number
  expires?: Date
  domain?: string
  /** Default: `/`. */
  path?: string
  /** Default: true. */
  httpOnly?: boolean
  /** Default: true if the request came over HTTPS. */
  secure?: boolean
  /** Default: `lax`. */
  sameSite?: 'lax' | 'strict' | 'none'
  partitioned?: boolean
}

/** The running call. A shared function gets it with `lib<Call>('Call')`. */
export interface Call {
  /** The function's name. */
  readonly name: string
  readonly kind: Kind
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly cookies: Readonly<Record<string, string | undefined>>
  /** The peer's IP address, where the adapter knows it. */
  readonly address: string | undefined
  /** Fires when the caller leaves, or when a closing backend stops waiting. */
  readonly signal: AbortSignal
  /** In a stream that is resuming: the id of the last event that the caller got. */
  readonly lastEventId: string | undefined
  /**
   * Gives the next value that a stream yields this id, from which a caller that is cut off resumes.
   * With `flush` the id is sent at once and alone: all before it has been yielded. Other calls ignore it.
   */
  setEventId(id: string, options?: { flush?: boolean }): void
  setHeader(name: string, value: string): void
  setCookie(name: string, value: string, options?: CookieOptions): void
  /** Makes `lib(token)` and `@inject(token)` give this value for the rest of the call. */
  provide<T>(token: Token<T>, value: T): void
  /** Runs once the call is over. For a stream, a channel or a file, that is when it ends. */
  onFinish(callback: (error: unknown) => unknown): void
}

/** `lib<BackendLogger>('BackendLogger')` */
export interface BackendLogger {
  /** Writes to the backend's log, and to this caller's console where logs are forwarded. */
  log(text: string): void
}

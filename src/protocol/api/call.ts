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

/**
 * The running call: its request headers, cookies and abort signal.
 *
 * @example
 * ```ts
 * import { lib, type Call } from 'shrpc'
 *
 * export async function setTheme(theme: 'light' | 'dark') {
 *   lib<Call>('Call').setCookie('theme', theme, { maxAge: 86_400 })
 * }
 * ```
 */
export interface Call {
  /** The function's name. */
  readonly name: string
  readonly kind: Kind
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string | undefined>>
  readonly cookies: Readonly<Record<string, string | undefined>>
  /** The client's IP address, where the adapter knows it. */
  readonly address: string | undefined
  /** Fires when the client disconnects, at `callTimeout`, or when a closing backend stops waiting. */
  readonly signal: AbortSignal
  /** In a stream that is resuming: the id of the last event that the caller got. */
  readonly lastEventId: string | undefined
  /**
   * Sets the event id of a stream's next value. A client that reconnects resumes from its last id.
   * With `flush`, the id is sent at once, without a value. Outside a stream this does nothing.
   */
  setEventId(id: string, options?: { flush?: boolean }): void
  /** Sets a header of the response. */
  setHeader(name: string, value: string): void
  /** Sets a cookie. By default it is HttpOnly, SameSite=Lax, and Secure over HTTPS. */
  setCookie(name: string, value: string, options?: CookieOptions): void
  /** Makes `lib(token)` and `@inject(token)` return this value for the rest of the call. */
  provide<T>(token: Token<T>, value: T): void
  /** Runs once the call is over. For a stream, a channel or a file, that is when it ends. */
  onFinish(callback: (error: unknown) => unknown): void
}

/** Logs from a shared function. Get it with `lib<BackendLogger>('BackendLogger')`. */
export interface BackendLogger {
  /** Writes to the backend's log, and to this caller's console where logs are forwarded. */
  log(text: string): void
}

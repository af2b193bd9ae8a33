import type { MessageCodec } from '../protocol/api/channel.js'
import type { Codecs, Method } from '../protocol/values/wire-format.js'

/** For every call through `configure`, or for one through `$(fn, options)`. */
export interface CallOptions {
  /** Where the backend is mounted. Default: `/api`. */
  url?: string
  /** A call's own headers are added to the configured ones. */
  headers?: Record<string, string>
  /** Cancels the call with the code `ABORTED`. */
  signal?: AbortSignal
  /** Milliseconds until the call fails with the code `TIMEOUT`, retries included. Default: none. */
  timeout?: number
  /** `include` sends cookies to another origin. Default: `same-origin`. */
  credentials?: RequestCredentials
  /** Default: the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>
  /** Outermost first. A call's own middleware runs inside the configured middleware. */
  middleware?: readonly ClientMiddleware[]
  /** The exports of the project's `codecs` module. */
  codecs?: Codecs
  /** For a channel's messages. `attachWebSocket` needs the same one. Default: JSON. */
  messageCodec?: MessageCodec
  /** How a channel, or a stream with ids, reconnects after a cut. `false` turns that off. */
  reconnect?: ReconnectOptions | false
  /** @internal Gets each failure that a stream or live query will retry, and `undefined` once it is back. */
  onOutage?: (error: unknown) => void
  /** @internal For a live query whose first result the caller has already: that result's ticket. */
  ticket?: string
  /** @internal A live query awaits this between a change and its next run. */
  beforeRerun?: () => Promise<unknown>
}

export interface ReconnectOptions {
  /** Failed attempts in a row before reconnecting stops. Default: no limit. */
  retries?: number
  /** Milliseconds before the first attempt. Exponential backoff with jitter. Default: 250. */
  delay?: number
  /** The longest wait. Default: 30,000. */
  maxDelay?: number
}

/** One request, as middleware sees it. Changes apply to the next `next()`. */
export interface ClientCall extends Omit<CallOptions, 'headers' | 'url'> {
  readonly name: string
  readonly args: readonly unknown[]
  /** The function has the `@idempotent` tag. */
  readonly idempotent?: boolean
  /** The call is an `endpoint()`'s and goes to somebody else's API: keep your tokens off it. */
  readonly external?: boolean
  /** Where the backend is mounted, or an endpoint's base URL. */
  url: string
  method: Method
  /** What follows `url`, with the query. */
  path: string
  headers: Headers
  body?: BodyInit
  /** The reply to the latest `next()`, if one came. */
  response?: Response
  /** @internal Set when the request is not a plain call that a batch could carry. */
  alone?: boolean
  /** @internal Reads the reply, where it may be something other than an envelope or a file. */
  read?: (response: Response, codecs?: Codecs) => Promise<unknown>
  /** @internal Passed to `fetch`. */
  cache?: RequestCache
  /** @internal Held here because Node collects a timer that only `AbortSignal.any` refers to. */
  timer?: AbortSignal
}

/** `next()` sends the request, and returns the result or throws a `ShrError`. It may be called again. */
export type ClientMiddleware = (call: ClientCall, next: () => Promise<unknown>) => Promise<unknown>

/** Makes one kind of call. Each stub imports its own, so a bundle holds only the kinds it uses. */
export type Transport = (
  target: Target,
  args: unknown[],
  options: CallOptions,
  /** The part of `options` that was given for this call alone. */
  own?: CallOptions,
  /** Returns the options again, with whatever has been configured since. */
  current?: () => CallOptions,
) => unknown

/** What a stub knows of its function. */
export interface Target {
  name: string
  /** @internal How many parameters it declares, where that is known. Further arguments are dropped. */
  arity?: number
  /** Declared synchronous, so a direct call could not return what its type says. */
  sync?: boolean
  /** Wrapped or re-exported, so only the reply says whether it is a stream. */
  opaque?: boolean
  idempotent?: boolean
  /** Declared with `endpoint()`. */
  external?: boolean
  /** Moves a call to the function's `@route`. */
  route?: (call: ClientCall) => void
  /** Replaces the plain call. */
  stream?: Transport
  channel?: Transport
  live?: Transport
}

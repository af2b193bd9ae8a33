import { validateHeaderName, validateHeaderValue } from 'node:http'
import { parse, serialize } from 'cookie'
import type { DependencyContainer, InjectionToken } from 'tsyringe'
import type { CookieOptions, Token } from '../../protocol/api/call.js'
import type { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { escapeId, unescapeId } from '../../protocol/sse/print-events.js'
import type { FunctionEntry, Kind } from '../../protocol/function-table.js'
import { createCallContainer, isReady, registrationOf } from '../di/call-container.js'
import { currentCall } from './current-call.js'
import type { BackendCall } from '../options.js'
import { clientDisconnected } from '../errors.js'
import { reportError } from './error-reporting.js'
import type { BackendRequest } from '../http/request.js'
import type { Settings } from '../state.js'

/** A request made in this process, from inside another scope. */
export interface NestedRequest extends BackendRequest {
  outer?: CallScope
}

/** One call's state. Whatever costs something is made only when it is asked for. */
export class CallScope implements BackendCall {
  args: unknown[] | undefined = undefined
  caller: string | undefined = undefined
  /** `BackendLogger` lines that have not yet been sent. */
  log: string[] | undefined = undefined
  /** An unexpected exception that has been logged, and what the caller is told of it. */
  masked: { error: unknown; shown: ShrError } | undefined = undefined
  /** The call goes on when its caller leaves, because a retry will want its outcome. */
  isDetached = false
  isFinished = false
  /** Among the backend's running calls. */
  place = -1
  /** A stream's escaped ids that have not yet been sent. */
  eventIds: { next?: string; flushed?: string } | undefined = undefined
  /** Tells a stream or a channel that there is a log line or an id to send. */
  onNews: (() => void) | undefined = undefined
  /** In the run of a live query, the keys that it depends on. */
  declare liveKeys?: Set<string>
  private provided: Map<Token, unknown> | undefined = undefined
  private child: DependencyContainer | undefined = undefined
  private controller: AbortController | undefined = undefined
  private parsedCookies: BackendCall['cookies'] | undefined = undefined
  private finishers: ((error: unknown) => unknown)[] | undefined = undefined

  constructor(
    readonly settings: Settings,
    readonly request: NestedRequest,
    readonly name: string,
    readonly entry: FunctionEntry,
    readonly replyHeaders: ReplyHeaders,
  ) {
    if (request.outer?.provided) this.provided = new Map(request.outer.provided)
    settings.running.add(this)
  }

  get kind(): Kind {
    return this.entry.kind
  }

  get headers(): BackendCall['headers'] {
    return this.request.headers
  }

  get address(): string | undefined {
    return this.request.address
  }

  get raw(): unknown {
    return this.request.raw
  }

  get cookies(): BackendCall['cookies'] {
    return (this.parsedCookies ??= parse(this.headers.cookie ?? ''))
  }

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController()
      this.request.onLeave?.(() => this.isDetached || this.abort(clientDisconnected()))
    }
    return this.controller.signal
  }

  get isAborted(): boolean {
    return this.controller?.signal.aborted ?? false
  }

  abort(reason: ShrError): void {
    const controller = (this.controller ??= new AbortController())
    currentCall.run(this, () => controller.abort(reason))
  }

  get lastEventId(): string | undefined {
    const text = this.headers['last-event-id']
    return text ? unescapeId(text) : undefined
  }

  setEventId(id: string, { flush = false } = {}): void {
    if (typeof id !== 'string' || id === '')
      throw new TypeError('An event id is a non-empty string')
    const escaped = escapeId(id)
    this.eventIds = flush ? { flushed: escaped } : { ...this.eventIds, next: escaped }
    if (flush) this.onNews?.()
  }

  setHeader(name: string, value: string): void {
    validateHeaderName(name)
    validateHeaderValue(name, value)
    addHeader(this.replyHeaders, name.toLowerCase(), value)
  }

  setCookie(name: string, value: string, options?: CookieOptions): void {
    const { origin, 'x-forwarded-proto': protocol } = this.headers
    const secure = this.request.isSecure || /^https\b/.test(protocol ?? origin ?? '')
    const defaults = { path: '/', httpOnly: true, sameSite: 'lax', secure } as const
    this.setHeader('set-cookie', serialize(name, value, { ...defaults, ...options }))
  }

  get container(): DependencyContainer {
    if (!this.child) {
      this.child = createCallContainer(this.request.outer?.child ?? this.settings.container)
      for (const [token, value] of this.settings.builtIns) this.register(token, value)
      this.register('Call', this)
      for (const [token, value] of this.provided ?? []) this.register(token, value)
    }
    return this.child
  }

  private register(token: Token, value: unknown): void {
    // A factory, because tsyringe takes `useValue: undefined` for a class.
    this.child?.register(token as InjectionToken, { useFactory: () => value })
  }

  provide<T>(token: Token<T>, value: T): void {
    this.provided ??= new Map()
    this.provided.set(token, value)
    this.register(token, value)
  }

  /** What `lib` gives. */
  resolve(token: Token): unknown {
    if (!this.child) {
      const { container, builtIns } = this.settings
      if (this.provided?.has(token)) return this.provided.get(token)
      if (token === 'Call') return this
      if (builtIns.has(token)) return builtIns.get(token)
      if (!this.request.outer?.child && isReady(registrationOf(container, token))) {
        return container.resolve(token as InjectionToken)
      }
    }
    return this.container.resolve(token as InjectionToken)
  }

  onFinish(callback: (error: unknown) => unknown): void {
    if (this.isFinished) void this.attempt(() => callback(undefined))
    else (this.finishers ??= []).push(callback)
  }

  /** Ends the call, once. Clean-up goes on behind the reply. */
  finish(error?: unknown): void {
    if (this.isFinished) return
    this.isFinished = true
    if (this.finishers || this.child) void currentCall.run(this, () => this.cleanUp(error))
    else this.leave()
  }

  private async cleanUp(error: unknown): Promise<void> {
    for (const callback of this.finishers?.reverse() ?? [])
      await this.attempt(() => callback(error))
    await this.attempt(() => this.child?.dispose())
    this.leave()
  }

  private async attempt(step: () => unknown): Promise<void> {
    try {
      await step()
    } catch (error) {
      reportError(this, error)
    }
  }

  private leave(): void {
    const { running, onIdle } = this.settings
    running.delete(this)
    if (running.size === 0) onIdle?.()
  }
}

/** Cookies and Vary add up. Any other header replaces its namesake. */
export function addHeader(headers: ReplyHeaders, name: string, value: string | string[]): void {
  if (name === 'set-cookie') headers[name] = [headers[name] ?? [], value].flat()
  else if (name === 'vary' && headers.vary) headers.vary += `, ${value}`
  else headers[name] = value
}

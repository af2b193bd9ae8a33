import { validateHeaderName, validateHeaderValue } from 'node:http'
import { parse, serialize } from 'cookie'
import type { DependencyContainer, InjectionToken } from 'tsyringe'
import type { CookieOptions, Token } from '../../protocol/api/call.js'
import type { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { unescapeId } from '../../protocol/sse/print-events.js'
import type { FunctionEntry, Kind } from '../../protocol/function-table.js'
import { createCallContainer, isReady, registrationOf } from '../di/call-container.js'
import { FeatureState, type StateOwner } from '../feature-state.js'
import { addHeader } from '../http/headers.js'
import type { BackendCall } from '../options.js'
import { clientDisconnected } from '../errors.js'
import type { Settings } from '../settings.js'
import type { Store } from '../store/store.js'
import { pendingEventIds } from '../streams/event-ids.js'
import type { ActiveCallEntry } from './active-calls.js'
import { callContext } from './async-context.js'
import { reportError } from './error-reporting.js'
import type { BackendRequest } from '../http/request.js'
import type { BackendState } from '../state.js'

/** A request made in this process, from inside another scope. */
export interface NestedRequest extends BackendRequest {
  outer?: CallScope
}

/** One call's state. Whatever costs something is made only when it is asked for. */
export class CallScope implements BackendCall {
  args: unknown[] | undefined = undefined
  caller: string | undefined = undefined
  features: StateOwner['features'] = undefined
  isFinished = false
  readonly settings: Settings
  private readonly activeEntry: ActiveCallEntry
  private abortsOnDisconnect = true
  private provided: Map<Token, unknown> | undefined = undefined
  private child: DependencyContainer | undefined = undefined
  private controller: AbortController | undefined = undefined
  private parsedCookies: BackendCall['cookies'] | undefined = undefined
  private finishers: ((error: unknown) => unknown)[] | undefined = undefined

  constructor(
    readonly backend: BackendState,
    readonly request: NestedRequest,
    readonly name: string,
    readonly entry: FunctionEntry,
    readonly replyHeaders: ReplyHeaders,
  ) {
    if (request.outer?.provided) this.provided = new Map(request.outer.provided)
    this.settings = backend.settings
    this.activeEntry = backend.lifecycle.activeCalls.add(this)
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
      this.request.onLeave?.(() => {
        if (this.abortsOnDisconnect) this.abort(clientDisconnected())
      })
    }
    return this.controller.signal
  }

  /** Keeps `signal` from firing when the client disconnects, for a call that a retry will join. */
  continueAfterDisconnect(): void {
    this.abortsOnDisconnect = false
  }

  get store(): Store {
    return this.settings.store
  }

  get isAborted(): boolean {
    return this.controller?.signal.aborted ?? false
  }

  abort(reason: ShrError): void {
    const controller = (this.controller ??= new AbortController())
    callContext.run(this, () => controller.abort(reason))
  }

  get lastEventId(): string | undefined {
    const text = this.headers['last-event-id']
    return text ? unescapeId(text) : undefined
  }

  setEventId(id: string, { flush = false } = {}): void {
    pendingEventIds.of(this).set(id, flush)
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
      for (const [token, value] of builtInServices.of(this.backend)) this.register(token, value)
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
      const { container } = this.settings
      const builtIns = builtInServices.of(this.backend)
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
    if (this.finishers || this.child) void callContext.run(this, () => this.cleanUp(error))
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
    this.backend.lifecycle.activeCalls.remove(this.activeEntry)
  }
}

/** The services that shrpc provides on a backend, less those whose tokens the user has bound. */
export const builtInServices = new FeatureState(
  'built-in-services',
  (_backend: BackendState) => new Map<Token, unknown>(),
)

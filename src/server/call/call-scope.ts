import { setMaxListeners } from 'node:events'
import { validateHeaderName, validateHeaderValue } from 'node:http'
import { parse } from 'cookie'
import type { DependencyContainer } from 'tsyringe'
import type { CookieOptions, Token } from '../../protocol/api/call.js'
import type { ShrError } from '../../protocol/errors.js'
import type { FunctionEntry, Kind } from '../../protocol/function-table.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import { unescapeId } from '../../protocol/sse/print-events.js'
import { CallServices, type TokenWatcher } from '../di/call-services.js'
import { clientDisconnected } from '../errors.js'
import type { StateOwner } from '../feature-state.js'
import { printCookie } from '../http/cookies.js'
import { addHeader } from '../http/headers.js'
import type { BackendRequest } from '../http/request.js'
import type { BackendCall } from '../options.js'
import type { Settings } from '../settings.js'
import type { BackendState } from '../state.js'
import type { Store } from '../store/store.js'
import { pendingEventIds } from '../streams/event-ids.js'
import { PendingWork } from './abandonment.js'
import type { ActiveCall, ActiveCallEntry } from './active-calls.js'
import { callContext } from './async-context.js'
import { reportError } from './error-reporting.js'

/** How far a call's function has got. */
type CallStage = 'waiting' | 'begun' | 'returned'

/** A request that may have been made in process, by a server render or by another call. */
export interface NestedRequest extends BackendRequest {
  outer?: CallScope
  /** Set if work that began before a shutdown made this request, which is then still served. */
  continuesRunningWork?: boolean
}

/**
 * One call, from its arrival to its clean-up. The signal, cookies and container are created on first
 * use, because most calls need none of them. A feature keeps its own state in a `FeatureState`.
 */
export class CallScope implements BackendCall, ActiveCall, StateOwner {
  args: unknown[] | undefined = undefined
  caller: string | undefined = undefined
  features: StateOwner['features'] = undefined
  stage: CallStage = 'waiting'
  isFinished = false
  isCheck = false
  readonly settings: Settings
  readonly pendingWork = new PendingWork()
  private readonly activeEntry: ActiveCallEntry
  private abortsOnDisconnect = true
  private ownServices: CallServices | undefined = undefined
  private controller: AbortController | undefined = undefined
  private parsedCookies: BackendCall['cookies'] | undefined = undefined
  private finishListeners: ((error: unknown) => unknown)[] | undefined = undefined

  constructor(
    readonly backend: BackendState,
    readonly request: NestedRequest,
    readonly name: string,
    readonly entry: FunctionEntry,
    readonly replyHeaders: ReplyHeaders,
  ) {
    const inherited = request.outer?.ownServices
    if (inherited) this.ownServices = new CallServices(backend, this, inherited)
    this.settings = backend.settings
    this.activeEntry = backend.lifecycle.activeCalls.add(this)
  }

  get kind(): Kind {
    return this.entry.kind
  }

  get headers(): BackendCall['headers'] {
    return this.request.headers
  }

  get cookies(): BackendCall['cookies'] {
    return (this.parsedCookies ??= parse(this.headers.cookie ?? ''))
  }

  get address(): string | undefined {
    return this.request.address
  }

  get raw(): unknown {
    return this.request.raw
  }

  get store(): Store {
    return this.settings.store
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
    this.setHeader('set-cookie', printCookie(this.request, name, value, options))
  }

  get container(): DependencyContainer {
    return this.services.container
  }

  provide<T>(token: Token<T>, value: T): void {
    this.services.provide(token, value)
  }

  /** Implements `lib(token)`. */
  resolve(token: Token): unknown {
    return this.services.resolve(token)
  }

  /** Whether the token stands for this call, or for a value that was provided to it. */
  hasOwnValue(token: Token): boolean {
    return this.ownServices?.hasOwnValue(token) ?? token === 'Call'
  }

  /** Calls back before this call, or one that it makes through `$`, looks up any token. */
  watchTokens(watcher: (token: Token, call: CallScope) => void): void {
    this.services.watcher = watcher as TokenWatcher
  }

  private get services(): CallServices {
    return (this.ownServices ??= new CallServices(this.backend, this, undefined))
  }

  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController()
      // A call may pass its signal to any number of queries at once.
      setMaxListeners(Infinity, this.controller.signal)
      this.request.onLeave?.(() => {
        if (this.abortsOnDisconnect) this.abort(clientDisconnected())
      })
    }
    return this.controller.signal
  }

  get isAborted(): boolean {
    return this.controller?.signal.aborted ?? false
  }

  abort(reason: ShrError): void {
    const controller = (this.controller ??= new AbortController())
    callContext.run(this, () => controller.abort(reason))
  }

  /** Keeps `signal` from firing when the client disconnects, for a call that a retry will join. */
  continueAfterDisconnect(): void {
    this.abortsOnDisconnect = false
  }

  /** A stream that a running call is reading ends with that call, so it does not count. */
  get isLongLived(): boolean {
    const { outer } = this.request
    return this.kind !== 'call' && (!outer || outer.isFinished)
  }

  watchForAbandonment(): void {
    const release = () => this.finish(clientDisconnected())
    this.request.onLeave?.(() => this.pendingWork.abandon(release))
  }

  onFinish(callback: (error: unknown) => unknown): void {
    if (this.isFinished) void this.runCleanUpStep(() => callback(undefined))
    else (this.finishListeners ??= []).push(callback)
  }

  /** Ends the call, once. The reply does not wait for the clean-up, but a shutdown does. */
  finish(error?: unknown): void {
    if (this.isFinished) return
    this.isFinished = true
    if (this.finishListeners || this.ownServices?.hasContainer) {
      void callContext.run(this, () => this.cleanUp(error))
    } else this.backend.lifecycle.activeCalls.remove(this.activeEntry)
  }

  private async cleanUp(error: unknown): Promise<void> {
    for (const listener of this.finishListeners?.reverse() ?? []) {
      await this.runCleanUpStep(() => listener(error))
    }
    const disposers = this.ownServices?.takeDisposers() ?? []
    await Promise.all(disposers.map((dispose) => this.runCleanUpStep(dispose)))
    this.backend.lifecycle.activeCalls.remove(this.activeEntry)
  }

  /** Reports a failure and goes on, so that one step cannot keep the others from running. */
  private async runCleanUpStep(step: () => unknown): Promise<void> {
    try {
      await step()
    } catch (error) {
      reportError(this, error)
    }
  }
}

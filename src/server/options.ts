import type { DependencyContainer } from 'tsyringe'
import type { Call, Token } from '../protocol/api/call.js'
import type { ShrError } from '../protocol/errors.js'
import type { Limits } from '../protocol/limits.js'
import type { Functions } from '../protocol/function-table.js'
import type {
  Bindings,
  CheckedTable,
  GivenOptions,
  KnownToken,
  NoUnknownTokens,
  ValueFor,
  ValuesTable,
  WiringOf,
} from './di/wiring.js'
import type { Store } from './store/store.js'

/** The running call, as middleware and guards see it. */
export interface BackendCall extends Call {
  /** The checked arguments. They are read after the guards, so they are set only after `next()`. */
  readonly args: readonly unknown[] | undefined
  /**
   * True when a form is checking its values through `schemaOf`. The function does not run, and
   * `next()` always throws: with the code `CHECK_ONLY` if nothing is wrong.
   */
  readonly isCheck?: boolean
  /** The call's child container. It is created on first use, and disposed with the call. */
  readonly container: DependencyContainer
  /** The adapter's own request: Node's, Express's, or a web `Request`. */
  readonly raw: unknown
  /** The backend's store, for counters and records that all backends share. */
  readonly store: Store
  /**
   * The user's id, for middleware to set. An Idempotency-Key belongs to it, and `backend.disconnect`
   * finds connections by it. Without it, a key's owner is worked out from the request's credentials.
   */
  caller: string | undefined
}

/**
 * A `BackendCall` whose `name` and `provide` are checked against the shared functions. Callbacks that
 * are written beside `bindings` get one. Elsewhere, write `Middleware<WiredCall<typeof functions>>`.
 */
export interface WiredCall<F extends Functions, Name = WiringOf<F>['names']> extends Omit<
  BackendCall,
  'name' | 'provide'
> {
  /** The function's name. */
  readonly name: Name
  /** Makes `lib(token)` and `@inject(token)` return this value for the rest of the call. */
  provide<Key extends KnownToken<F>>(token: Key, value: ValueFor<F, Key>): void
}

/** `F` is `never` for a generic call among the options, which TypeScript checks before it infers `F`. */
type CallFor<F extends Functions, OtherName = never> = [F] extends [never]
  ? BackendCall
  : string extends WiringOf<F>['names']
    ? BackendCall
    : WiredCall<F, WiringOf<F>['names'] | OtherName>

/**
 * `next()` returns the function's result, or throws its failure. Return something else to replace the
 * result, or nothing to leave the outcome as it is.
 */
export type Middleware<C = BackendCall> = (call: C, next: () => Promise<unknown>) => unknown

/** Only `true` lets the call through. Throw a `ShrError` for an answer other than 403. */
export type Guard<C = BackendCall> = (call: C) => boolean | Promise<boolean>

export interface IdempotencyOptions {
  /** Milliseconds for which a key's outcome is kept. Default: 24 hours. */
  keep?: number
  /** Milliseconds that a duplicate waits for the first call to end. Default: 30,000. */
  wait?: number
}

export interface BackendOptions {
  /** The export of the share folder's index. */
  functions: Functions
  /** Providers by token, for this backend alone. They take precedence over the container's. */
  bindings?: Bindings
  /** Default: tsyringe's root container. */
  container?: DependencyContainer
  /** Tokens that middleware provides for each call, so that start-up does not look for them. */
  perCall?: readonly Token[]
  /** Outermost first. */
  middleware?: readonly Middleware[]
  /** By the names that `@guard` uses. */
  guards?: Readonly<Record<string, Guard>>
  /** Stops start-up if a function has neither `@guard` nor `@public`. Default: false. */
  requireGuards?: boolean
  /**
   * Other origins whose pages may call, such as `https://app.example.com`. `'*'` allows every origin,
   * without cookies. Default: none.
   */
  origins?: readonly string[]
  /** The only values of `Host` to answer, such as `api.example.com` or `localhost:3000`. Default: any. */
  hosts?: readonly string[]
  limits?: Partial<Limits>
  idempotency?: IdempotencyOptions
  /** Milliseconds between a stream's heartbeats, and between a channel's pings. Default: 15,000. */
  heartbeat?: number
  /**
   * Milliseconds that a function may take, streams and channels excepted. After that its signal fires
   * and the caller gets the code `TIMEOUT`. Default: no limit.
   */
  callTimeout?: number
  /**
   * With `lenient`, a result that lacks a declared value or has a wrong primitive is sent anyway, and
   * reported to `onError` and the log. Default: `strict`, which answers 500.
   */
  results?: 'strict' | 'lenient'
  /** Holds rate counters, idempotency records and events. Default: bounded memory. */
  store?: Store
  /** Shows callers the message of an unexpected exception. Default: `NODE_ENV` is `development`. */
  dev?: boolean
  /** Sends `BackendLogger` lines to the caller's console. Default: `dev`. */
  forwardLogs?: boolean
  /** Takes `BackendLogger` lines and unexpected exceptions. Default: `console`. */
  logger?: Pick<Console, 'log' | 'error'>
  /** Told of each unexpected exception, with the id that the caller and the log also have. */
  onError?(error: unknown, context: { id: string; call: BackendCall }): unknown
  /**
   * Returns the JSON body, and optionally the status, of a failure on a `@rest` route. An unexpected
   * exception arrives masked. Default, and for `undefined`: an RFC 9457 problem document.
   */
  formatError?(
    error: ShrError,
    call: BackendCall,
  ): { status?: number; body: unknown } | undefined | void
}

/** `Record<never, …>` is `{}`, which would accept any name. */
type Guards<F extends Functions> = [WiringOf<F>['guards']] extends [never]
  ? Record<string, never>
  : Readonly<Record<WiringOf<F>['guards'], Guard<CallFor<F>>>>

/**
 * The options whose types depend on the shared functions. `Given extends unknown` makes TypeScript
 * fall back on `Given`'s constraint while it infers, so that callbacks always have an expected type.
 */
interface WiredOptions<F extends Functions, Given> {
  /** The export of the share folder's index. */
  functions: F
  /**
   * Providers by token, for this backend alone. With this option, even an empty one, tsc checks
   * providers, guards, `perCall`, `call.provide` and `call.name` against the shared functions.
   */
  bindings?: Given extends unknown
    ? Bindings<ValuesTable<F, Given>> & NoUnknownTokens<F, Given>
    : never
  /** Tokens that middleware provides for each call, so that start-up does not look for them. */
  perCall?: readonly KnownToken<CheckedTable<F, Given>>[]
  /** Outermost first. */
  middleware?: readonly Middleware<CallFor<CheckedTable<F, Given>>>[]
  /** By the names that `@guard` uses. */
  guards?: Given extends unknown ? Guards<CheckedTable<F, Given>> : never
  /** Told of each unexpected exception, with the id that the caller and the log also have. */
  onError?(
    error: unknown,
    context: { id: string; call: CallFor<CheckedTable<F, Given>, 'scope'> },
  ): unknown
}

/** Makes `guards` required once a function names one. */
type RequiredGuards<Names> = [Names] extends [never]
  ? unknown
  : string extends Names
    ? unknown
    : { guards: unknown }

/** `BackendOptions`, checked against the functions `F` if `Given` has `bindings`. */
export type CheckedOptions<F extends Functions, Given> = WiredOptions<F, Given> &
  Omit<BackendOptions, keyof WiredOptions<F, Given>> &
  RequiredGuards<WiringOf<CheckedTable<F, Given>>['guards']> &
  GivenOptions<Given>

// The types that check a backend's options against its shared functions. The generated index records
// tokens, guards and function names in a property of `functions` that exists only as a type.
import type { DependencyContainer, Lifecycle } from 'tsyringe'
import type { BackendLogger, Call } from '../../protocol/api/call.js'
import type { Events } from '../../protocol/api/events.js'
import type { Live } from '../../protocol/api/live.js'
import type { Functions } from '../../protocol/function-table.js'

export interface Wiring {
  /** What `lib` is expected to return, by token. */
  tokens: object
  guards: string
  names: string
}

/** For a table that records nothing: any token, guard or name fits. */
interface UnknownWiring extends Wiring {
  tokens: Record<string, unknown>
}

export type WiringOf<F extends Functions> = '~wiring' extends keyof F[string]
  ? Extract<F[string]['~wiring'], Wiring>
  : UnknownWiring

export interface BuiltInTokens {
  Call: Call
  BackendLogger: BackendLogger
  Events: Events
  Live: Live
}

/** A built-in token has its own type, unless the functions ask for another. */
type WithBuiltIns<Used> = string extends keyof Used
  ? Used
  : {
      [Name in keyof Used | keyof BuiltInTokens]: Name extends keyof Used
        ? unknown extends Used[Name]
          ? (BuiltInTokens & Record<Name, unknown>)[Name]
          : Used[Name]
        : BuiltInTokens[Name & keyof BuiltInTokens]
    }

export type TokenTypes<F extends Functions> = WithBuiltIns<WiringOf<F>['tokens']>

/* eslint-disable @typescript-eslint/no-explicit-any -- With `unknown`, few classes would fit. */
type Constructor<T> = new (...args: any[]) => T
type AnyClass = abstract new (...args: never[]) => any
interface AnyFunction<Result> {
  (...args: any[]): Result
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/** The strings that the functions pass to `lib`, and any symbol or class. */
export type KnownToken<F extends Functions> = (keyof TokenTypes<F> & string) | symbol | AnyClass

export type ValueFor<F extends Functions, Key> = Key extends keyof TokenTypes<F>
  ? TokenTypes<F>[Key]
  : Key extends abstract new (...args: never[]) => infer Instance
    ? Instance
    : unknown

/** One of tsyringe's providers, with its lifecycle. */
export type Binding<T> =
  | { useValue: T }
  | { useClass: Constructor<T>; lifecycle?: Lifecycle }
  | {
      useFactory: (container: DependencyContainer) => T
      lifecycle?: Exclude<Lifecycle, Lifecycle.ResolutionScoped>
    }

/**
 * Providers by token. `Bindings<typeof functions>` checks each one against what the shared functions
 * ask `lib` for.
 */
export type Bindings<F extends Functions = Functions> = {
  readonly [Name in keyof TokenTypes<F> as Exclude<Name, 'Call'>]?: Binding<TokenTypes<F>[Name]>
} & { readonly [token: symbol]: Binding<unknown> }

/**
 * Accepts anything, and is there only to infer which options a call has given, and their keys. A plain
 * type parameter would not do: TypeScript infers nothing from an object whose callbacks still await
 * their types.
 */
export type GivenOptions<Given> = [Given] extends [unknown]
  ? unknown
  : { [Name in keyof Given]: { [Key in keyof Given[Name]]: unknown } }

/**
 * Rejects each bound token that no function asks for. TypeScript reports an excess key by itself only
 * in an object literal, so one in a variable or a spread would pass.
 */
export type NoUnknownTokens<F extends Functions, Given> = Given extends { bindings: infer Bound }
  ? string extends keyof Bound
    ? unknown
    : {
        [
          Name in Exclude<keyof Bound & string, keyof TokenTypes<F>>
        ]?: `No function asks for the token ${Name}`
      }
  : unknown

/** The table to check options against. Without `bindings`, that is one which accepts everything. */
export type CheckedTable<F extends Functions, Given> = Given extends { bindings: unknown }
  ? F
  : Functions

/**
 * Any value. TypeScript fixes the return type of `() => ({ mode: 'disk' })` before it has inferred
 * which functions the options are for. With this as the expected type, it keeps the literals.
 */
type KeepingLiterals =
  | NonNullable<unknown>
  | null
  | undefined
  | ''
  | 0
  | 0n
  | boolean
  | [KeepingLiterals, ...KeepingLiterals[]]
  | Promise<KeepingLiterals>
  | { [key: string]: KeepingLiterals }
  | AnyFunction<KeepingLiterals>

/** Stands in for the table until it is inferred. */
type PendingTable = Record<
  string,
  Functions[string] & { '~wiring'?: Wiring & { tokens: Record<string, KeepingLiterals> } }
>

/** Like `CheckedTable`. Until `Given` is inferred, TypeScript uses its constraint, which is `object`. */
export type ValuesTable<F extends Functions, Given> = object extends Given
  ? PendingTable
  : CheckedTable<F, Given>

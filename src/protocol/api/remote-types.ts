// How a function's return type looks from the caller's side.
import type { BuiltInError, ShrError } from '../errors.js'
import type { Received } from './received.js'

/** A function's awaited result, without the errors that it returns. */
export type ResultOf<Returned> = Received<Exclude<Awaited<Returned>, ShrError>>

/** The errors that a function returns, and those that any call can meet. */
export type ErrorOf<Returned> =
  (0 extends 1 & Awaited<Returned> ? never : Extract<Awaited<Returned>, ShrError>) | BuiltInError

/** The outcome of `$.safe`: a result or a typed error, told apart by `isOk`. */
export type SafeResult<Returned> =
  | { isOk: true; result: ResultOf<Returned>; error?: undefined }
  | { isOk: false; result?: undefined; error: ErrorOf<Returned> }

/** A promise of a call's result, or a stream's values. */
export type Remote<Returned> = 0 extends 1 & Awaited<Returned>
  ? Promise<Awaited<Returned>>
  : [ResultOf<Returned>] extends [never]
    ? Promise<never>
    : [ResultOf<Returned>] extends [AsyncIterable<infer Item>]
      ? AsyncIterableIterator<Received<Exclude<Item, ShrError>>>
      : Promise<ResultOf<Returned>>

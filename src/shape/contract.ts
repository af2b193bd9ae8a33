import type { Kind, RawBody, Route } from '../protocol/function-table.js'
import type { Definitions, Docs, Shape } from './shape.js'

export type { Kind, Route }

export interface ParameterShape {
  /** A destructured parameter is named by its position: `arg0`. */
  name: string
  /** An array or a tuple, for a rest parameter. Lacks the `undefined` that `optional` implies. */
  shape: Shape
  optional?: boolean
  rest?: boolean
}

/** A `ShrError` in a function's return type. */
export interface ErrorShape {
  /** Left out when the type says only `string`. */
  code?: string
  /** 400 when the type names none. */
  status: number
  /** Left out when the data's type is `unknown`. */
  data?: Shape
}

/** A function's parameters, result and errors, as read from its type. */
export interface Signature {
  kind: Kind
  /** Without a channel's first parameter. */
  params: ParameterShape[]
  /** A call's awaited result without its errors, a stream's values, or what a channel sends. */
  result: Shape
  /** The result may be a `Response`. `result` holds only the union's other members. */
  returnsResponse?: true
  /** A `Request` or `FormData` parameter, which `params` leaves out. */
  rawBody?: RawBody
  /** What a channel receives. */
  incoming?: Shape
  errors: ErrorShape[]
  docs?: Docs
}

/** The JSDoc tags that control how a function is served. */
export interface Tags {
  route?: Route
  rest?: Route
  /** The status of a success on the `@rest` route. */
  status?: number
  guards?: string[]
  public?: boolean
  cache?: number
  idempotent?: boolean
  live?: string[]
  memoize?: boolean
  /** Present for `@tool`: the name that the tag gives, or else `true`. */
  tool?: string | true
  invalidates?: string[]
}

export interface FunctionShape extends Signature, Tags {
  name: string
  /** `src/model/notes.shr.ts:7`, from the project's root, with `/` on every platform. */
  source: string
}

/** Everything that a project exposes. */
export interface Contract {
  /** Sorted by name. */
  functions: FunctionShape[]
  definitions: Definitions
  /** The wire type of each of the project's codecs, by name. */
  codecs: Record<string, Shape>
}

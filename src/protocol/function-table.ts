// The contract between generated code and the backend that runs it.
import type { Problem } from './errors.js'
import type { FieldType } from './field-type.js'
import type { Limits } from './limits.js'
import type { Budget } from './validation/budget.js'
import type { Codec, Codecs, Method } from './values/wire-format.js'

export type Kind = 'call' | 'stream' | 'channel'

/** What a decoder or an encoder returns in place of a value that does not fit its type. */
export interface Refusal {
  /** Paths are relative to the value and start with `.` or `[`, or are empty. */
  readonly problems: Problem[]
}

const refused = Symbol.for('shrpc.refusal')

export function refusal(problems: Problem[]): Refusal {
  return { [refused]: true, problems } as Refusal
}

export function isRefusal(value: unknown): value is Refusal {
  return typeof value === 'object' && value !== null && refused in value
}

/**
 * Checks an incoming value and returns its declared parts, or a `Refusal`.
 *
 * The value is parsed JSON with the caller's marks applied, so a `Date` may be an instance (from `$`)
 * or an ISO string (from curl). A symbol stands for a value that could not travel, and its description
 * is the problem's message.
 *
 * `budget` is shared by all the values of one request, and throws `TOO_LARGE` once it is spent.
 * `source.inspect` rejects JSON that is too deep or has a `__proto__` key. A decoder that has the
 * property `inspectsLazily` calls it unless it has visited every part of the value itself. For any
 * other decoder, the backend calls it first.
 */
export type Decoder = (
  value: unknown,
  limits: Limits,
  budget?: Budget,
  source?: { readonly isInspected: boolean; inspect(): void },
) => unknown

export interface Encoded {
  /** JSON text, or `undefined` for the value `undefined`. */
  json: string | undefined
  /** The marks, as JSON text. */
  revive: string | undefined
}

/**
 * Checks an outgoing value and prints its declared parts. With `onTolerated`, a value that only lacks
 * a declared member or has a wrong primitive is printed too, and the callback gets its problems.
 */
export type Encoder = (
  value: unknown,
  limits: Limits,
  onTolerated?: (problems: Problem[]) => void,
) => Encoded | Refusal

export interface Parameter {
  /** A destructured parameter is named by its position: `arg0`. */
  name: string
  /** Receives `undefined` for an argument that was left out, and an array for a rest parameter. */
  decode: Decoder
  /** How to read the argument from a query or a form. */
  fields?: FieldType
  /** Whether the argument may be left out. */
  optional?: boolean
  rest?: boolean
}

/** A parameter that gets the request itself, or its whole form. It is not among the others. */
export interface RawBody {
  type: 'Request' | 'FormData'
  name: string
  /** Its index among the function's arguments. */
  position: number
}

export interface Route {
  method: Method
  /** Such as `/users/{id}`. A placeholder is a whole segment. */
  path: string
}

/** A `@rest` route, with the place of each parameter and the statuses of a success. */
export interface RestRoute extends Route {
  status: number
  /** The status when there is no result. */
  emptyStatus: number
  /** The parameter that is the whole body. */
  body?: string
}

/** A project's codec, with the decoder of its wire type. */
export interface CheckedCodec {
  codec: Codec
  decodeWire: Decoder
}

/** What is compiled from a function's types. */
export interface FunctionCodecs {
  /** The parameters, without a channel's first one. */
  params: readonly Parameter[]
  /** Encodes a call's result, each value of a stream, or each message that a channel sends. */
  encode: Encoder
  /** Decodes each message that a channel receives. */
  decodeMessage?: Decoder
  /** Encoders for the `data` of each returned `ShrError`, by code. */
  errors?: Readonly<Record<string, Encoder>>
  /** The result may be a `File` or `Blob`, which is sent as the body and never given to `encode`. */
  returnsFile?: boolean
  /** The result may be a `Response`, which is sent as it is. */
  returnsResponse?: boolean
  rawBody?: RawBody
  /** The stream's values are a union tagged by `type`, which names each event. */
  namedEvents?: boolean
  codecs?: Readonly<Record<string, CheckedCodec>>
}

export interface TokenUse {
  token: string
  /** The file and line, such as `src/model/notes.shr.ts:7`. */
  source: string
}

/** A `@tool` function, as the Model Context Protocol lists it. */
export interface Tool {
  name: string
  title?: string
  description?: string
  inputSchema: Record<string, unknown>
  outputSchema?: Record<string, unknown>
  annotations?: { readOnlyHint?: boolean; idempotentHint?: boolean }
}

export interface FunctionEntry extends FunctionCodecs {
  fn: (...args: never[]) => unknown
  kind: Kind
  /** The file and line, such as `src/model/notes.shr.ts:7`. */
  source: string
  route?: Route
  rest?: RestRoute
  guards?: readonly string[]
  public?: boolean
  /** The `@cache` lifetime, in seconds. */
  cache?: number
  idempotent?: boolean
  /** Present for `@live`: the keys that the tag names, if any. */
  live?: readonly string[]
  memoize?: boolean
  tool?: Tool
  /** The keys of `@invalidates`. */
  invalidates?: readonly string[]
  /** The string tokens that the function's file, and the local modules it imports, pass to `lib`. */
  tokens?: readonly TokenUse[]
}

/** The `functions` export of a generated share folder. */
export type Functions = Readonly<Record<string, FunctionEntry>>

/** Returns the codecs of the project’s classes that a function uses. */
export function codecsOf(entry: FunctionEntry): Codecs {
  const all = Object.entries(entry.codecs ?? {})
  return Object.fromEntries(all.map(([name, { codec }]) => [name, codec]))
}

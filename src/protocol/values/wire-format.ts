/**
 * Says which parts of a JSON value stand for something richer. It mirrors the value.
 *
 * - `"Date"`: this value is of that kind. The kinds are `Date`, `bigint`, `Uint8Array`, `URL`, `Set`,
 *   `Map`, `number` (for `"NaN"`, `"Infinity"` and `"-Infinity"`), `undefined` (for `null` in an
 *   array, or a key left out), and the name of a project's codec. In requests there are also `File`
 *   and `Blob` (the value names a multipart part), and `unsupported`.
 * - `{ "key": marks }`: marks for the members at these keys or indexes.
 * - `["Set", marks]`: apply the marks, then the kind.
 * - `["*", marks]`: the same marks for every member. Only replies use it.
 *
 * In a reply, any mark but `undefined` passes over `null` and over a missing key. So the marks of
 * `{ at?: Date | null }[]` are the constant `["*", { "at": "Date" }]`.
 */
export type Marks = string | [kind: string, inner: Marks] | { [key: string]: Marks }

export interface Success {
  isOk: true
  /** Left out for `undefined`. */
  result?: unknown
  revive?: Marks
  log?: string[]
  /** The ticket of a live query's run. */
  live?: string
  /** In a batch or a refresh: the fingerprints of the keys that a `@live` function read. */
  keys?: string
}

export interface Failure {
  isOk: false
  err: string
  code: string
  data?: unknown
  /** Marks for `data`. */
  revive?: Marks
  log?: string[]
  /** The HTTP status, where the response cannot carry it: in a batch, a stream or a channel. */
  status?: number
  /** `Retry-After`, in seconds. Only sent together with `status`. */
  retryAfter?: number
}

export type Envelope = Success | Failure

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/**
 * Lets instances of a project's own class travel, as a `Wire` value.
 *
 * @example
 * ```ts
 * import type { Codec } from 'shrpc'
 *
 * class Money {
 *   constructor(readonly cents: number) {}
 * }
 *
 * export const money: Codec<Money, number> = {
 *   is: (value) => value instanceof Money,
 *   encode: (value) => value.cents,
 *   decode: (cents) => new Money(cents),
 * }
 * ```
 */
export interface Codec<Value = unknown, Wire = unknown> {
  is(value: unknown): boolean
  encode(value: Value): Wire
  /** Throw to refuse the value. */
  decode(wire: Wire): Value
}

/** Codecs by the names that they have on the wire. */
export type Codecs = Readonly<Record<string, Codec>>

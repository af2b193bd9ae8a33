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
}

export interface Failure {
  isOk: false
  err: string
  code: string
  data?: unknown
  /** Marks for `data`. */
  revive?: Marks
  log?: string[]
  /** Only where HTTP cannot say it: in a batch, a stream or a channel. */
  status?: number
  /** Seconds. Only where `status` is. */
  retryAfter?: number
}

export type Envelope = Success | Failure

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'

/** Lets instances of a project's own class travel, as a `Wire` value. */
export interface Codec<Value = unknown, Wire = unknown> {
  is(value: unknown): boolean
  encode(value: Value): Wire
  /** Throw to refuse the value. */
  decode(wire: Wire): Value
}

/** Codecs by the names that they have on the wire. */
export type Codecs = Readonly<Record<string, Codec>>

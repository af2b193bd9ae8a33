import { targetOf } from '../../client/client.js'
import { setupError, type ShrError } from '../../protocol/errors.js'
import type { ErrorOf, Remote } from '../../protocol/api/remote-types.js'
import type { FeedOptions, Source } from './feed.js'

export type Streamed = AsyncIterable<unknown> | Promise<AsyncIterable<unknown> | ShrError>

type ValueOf<Returned> = Remote<Returned> extends AsyncIterable<infer Value> ? Value : never

export interface ShrStreamOptions<Returned> extends FeedOptions {
  /** Sees every value, also those that one render skips over. */
  onValue?: (value: ValueOf<Returned>) => unknown
}

export type ShrStream<Returned> = Readonly<
  {
    values: readonly ValueOf<Returned>[]
    /** The stream was cut off, and is trying to resume from its last event id. */
    isReconnecting: boolean
    /** Drops the values, and opens the stream anew. */
    restart(): void
    stop(): void
  } & (
    | { state: 'idle' | 'loading'; latest: undefined; error: undefined }
    | { state: 'open'; latest: ValueOf<Returned>; error: undefined }
    | { state: 'done'; latest: ValueOf<Returned> | undefined; error: undefined }
    | { state: 'error'; latest: ValueOf<Returned> | undefined; error: StreamError<Returned> }
  )
>

/** A stream may return an error, or yield one. */
type StreamError<Returned> = ErrorOf<
  Awaited<Returned> | (Awaited<Returned> extends infer It ? EndOf<It> : never)
>

type EndOf<Stream> =
  Stream extends AsyncIterable<infer Value, infer End> ? Known<Value> | Known<End> : never

type Known<Type> = unknown extends Type ? never : Type

export const streamSource: Source = {
  opening: 'loading',
  receiving: 'open',
  ended: 'done',

  open({ client, fn, args, options, key }, signal, report) {
    const target = targetOf(fn)
    if (!target?.stream || target.external)
      throw setupError(`${key[1]} is not a stream: use useShr`)
    const onOutage = (error: unknown) => report({ isReconnecting: error !== undefined })
    return client(fn, { ...options(signal), onOutage })(...args)
  },

  present({ restart, stop }) {
    return ({ items, ...progress }) => ({ ...progress, values: items, restart, stop })
  },
}

import { QueryClientContext } from '@tanstack/react-query'
import { useContext, useEffect, useMemo, useSyncExternalStore } from 'react'
import { channelSource } from '../realtime/channel.js'
import type { ChannelFunction, ShrChannel, ShrChannelOptions } from '../realtime/channel.js'
import { createFeed, planFeed, type FeedOptions, type Source } from '../realtime/feed.js'
import type { AnyFunction, Inputs } from '../cache/request.js'
import { streamSource } from '../realtime/stream.js'
import type { ShrStream, ShrStreamOptions, Streamed } from '../realtime/stream.js'
import { useLatest } from './use-latest.js'

function useFeed(source: Source, fn: AnyFunction, [args, options]: unknown[]) {
  const plan = planFeed(fn, args as unknown[], options as FeedOptions)
  const latest = useLatest(plan)
  // Not `useQueryClient`, which throws without a provider.
  const queryClient = useContext(QueryClientContext)
  const feed = useMemo(() => createFeed(source, plan, latest, queryClient), [plan.id, queryClient])
  useEffect(feed.join, [feed])
  return useSyncExternalStore(feed.subscribe, feed.view, feed.view)
}

/**
 * Collects a stream's values while the component is mounted.
 * New arguments, or `queryClient.resetQueries()`, drop the values and open it again.
 *
 * @example
 * ```ts
 * import { useShrStream } from 'shrpc/react'
 * declare function tail(file: string): AsyncIterable<string> // from a .shr file
 *
 * export function Log({ file }: { file: string }) {
 *   const lines = useShrStream(tail, [file], { keep: 100 })
 *   return lines.isReconnecting ? 'Reconnecting…' : lines.values.join('\n')
 * }
 * ```
 */
export function useShrStream<Args extends unknown[], Returned extends Streamed>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args> | null, ShrStreamOptions<Returned>>
): ShrStream<Returned> {
  return useFeed(streamSource, fn as never, inputs) as never
}

/**
 * Keeps a channel open while the component is mounted.
 * New arguments, or `queryClient.resetQueries()`, drop the messages and open it again.
 *
 * @example
 * ```ts
 * import type { Channel } from 'shrpc'
 * import { useShrChannel } from 'shrpc/react'
 * declare function echo(channel: Channel<string, string>): Promise<void> // from a .shr file
 *
 * export function useEcho() {
 *   const { latest, send } = useShrChannel(echo, [], { keep: 50 })
 *   return { latest, greet: () => send('hello') }
 * }
 * ```
 */
export function useShrChannel<In, Out, Args extends unknown[], Returned>(
  fn: ChannelFunction<In, Out, Args, Returned>,
  ...inputs: Inputs<Args, Readonly<Args> | null, ShrChannelOptions<Out>>
): ShrChannel<In, Out, Returned> {
  return useFeed(channelSource, fn as never, inputs) as never
}

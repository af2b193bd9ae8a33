import { VUE_QUERY_CLIENT, type QueryClient } from '@tanstack/vue-query'
import { computed, hasInjectionContext, inject, shallowRef, triggerRef } from 'vue'
import { channelSource } from '../realtime/channel.js'
import type { ChannelFunction, ShrChannel, ShrChannelOptions } from '../realtime/channel.js'
import { createFeed, planFeed, type Source } from '../realtime/feed.js'
import type { AnyFunction, Inputs } from '../cache/request.js'
import { streamSource } from '../realtime/stream.js'
import type { ShrStream, ShrStreamOptions, Streamed } from '../realtime/stream.js'
import { memoById, readArguments, readOptions, toReactive, useKeyedEffect } from './reactivity.js'
import type { ReactiveArguments, ReactiveOptions } from './reactivity.js'

function useFeed(source: Source, fn: AnyFunction, [args, options]: unknown[]) {
  const plan = computed(() => planFeed(fn, readArguments(args), readOptions(options)))
  // Not `useQueryClient`, which throws without the plugin.
  const queryClient = hasInjectionContext()
    ? inject<QueryClient | undefined>(VUE_QUERY_CLIENT, undefined)
    : undefined
  const changes = shallowRef(0)
  const feed = memoById(
    () => plan.value.id,
    () => {
      const created = createFeed(source, plan.value, () => plan.value, queryClient)
      created.subscribe(() => triggerRef(changes))
      return created
    },
  )
  useKeyedEffect(feed, () => feed().join())
  return toReactive(() => {
    // Reading the ref makes this run again when the feed changes.
    void changes.value
    return feed().view()
  })
}

/**
 * Collects a stream's values while the component is mounted.
 * New arguments, or `queryClient.resetQueries()`, drop the values and open it again.
 *
 * @example
 * ```ts
 * import { useShrStream } from 'shrpc/vue'
 * declare function tail(file: string): AsyncIterable<string> // from a .shr file
 * declare const props: { file: string }
 *
 * // A reactive object, with `state`, `values` and `latest`.
 * const lines = useShrStream(tail, () => [props.file], { keep: 100 })
 * ```
 */
export function useShrStream<Args extends unknown[], Returned extends Streamed>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, ReactiveArguments<Args>, ReactiveOptions<ShrStreamOptions<Returned>>>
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
 * import { useShrChannel } from 'shrpc/vue'
 * declare function echo(channel: Channel<string, string>): Promise<void> // from a .shr file
 *
 * const channel = useShrChannel(echo, [], { keep: 50 })
 * const greet = () => channel.send('hello')
 * ```
 */
export function useShrChannel<In, Out, Args extends unknown[], Returned>(
  fn: ChannelFunction<In, Out, Args, Returned>,
  ...inputs: Inputs<Args, ReactiveArguments<Args>, ReactiveOptions<ShrChannelOptions<Out>>>
): ShrChannel<In, Out, Returned> {
  return useFeed(channelSource, fn as never, inputs) as never
}

import { useEffect, useMemo, useSyncExternalStore } from 'react'
import { createFeed, planFeed, type FeedOptions, type Source } from '../feed.js'
import type { AnyFunction, Inputs } from '../request.js'
import { streamSource } from '../stream.js'
import type { ShrStream, ShrStreamOptions, Streamed } from '../stream.js'
import { useLatest } from './use-latest.js'

function useFeed(source: Source<object>, fn: AnyFunction, [args, options]: unknown[]) {
  const plan = planFeed(fn, args as unknown[], options as FeedOptions)
  const latest = useLatest(plan)
  const feed = useMemo(() => createFeed(source, plan, latest), [plan.id])
  useEffect(feed.join, [feed])
  return useSyncExternalStore(feed.subscribe, feed.view, feed.view)
}

/** Collects a stream's values while the component is mounted. New arguments begin anew. */
export function useShrStream<Args extends unknown[], Returned extends Streamed>(
  fn: (...args: Args) => Returned,
  ...inputs: Inputs<Args, Readonly<Args> | null, ShrStreamOptions<Returned>>
): ShrStream<Returned> {
  return useFeed(streamSource, fn as never, inputs) as never
}

// How `@memoize` works. A backend keeps a function's encoded results, by arguments. Each caller still
// passes the middleware and guards, and then takes these steps in place of calling the function:
//
// 1. It reads the log of invalidations up to the present, which evicts the results that have changed
//    (change-feed.ts). So nothing is served that is older than a write which finished before the call.
// 2. It takes the result from memory (result-cache.ts), joins a run that is under way, or starts one.
// 3. A run belongs to no caller, and fails if it reads the call or a per-call value (isolated-run.ts).
//
// A run's keys are known only at its end. If one of them changed meanwhile, its result is not kept,
// and the callers who joined after a change run the function again.
import { codecsOf } from '../../protocol/function-table.js'
import { revive } from '../../protocol/values/revive.js'
import { captureContext } from '../call/async-context.js'
import type { CallScope } from '../call/call-scope.js'
import { FeatureState } from '../feature-state.js'
import { addLiveKeys } from '../live/live-keys.js'
import { hashKey } from '../live/ticket.js'
import type { BackendState } from '../state.js'
import { cacheKeyOf } from './cache-key.js'
import { ChangeFeed, type ChangeListener } from './change-feed.js'
import { checkIsolation, runIsolated, type RunOutcome } from './isolated-run.js'
import { ResultCache } from './result-cache.js'

/** A run that has taken this long may be stuck, so new callers start another. */
const maxJoinAgeMs = 30_000

/** The most keys whose changes are remembered for the runs under way. */
const maxChangedKeys = 100_000

interface SharedRun {
  /** The number of changes that the backend had seen when the run began. */
  readonly version: number
  readonly startedAt: number
  readonly ended: Promise<{ outcome: RunOutcome; isStale: boolean }>
}

/** For a live query, the version when its call arrived. */
const arrival = new FeatureState('memoize-arrival', (_call: CallScope) => ({ version: 0 }))

class Memoizer implements ChangeListener {
  private readonly cache = new ResultCache()
  private readonly runs = new Map<string, SharedRun>()
  private runCount = 0
  /** Counts the changes that have been seen. */
  version = 0
  /** While there are runs, the version at each key's latest change. */
  private readonly changedAt = new Map<string, number>()
  private everythingChangedAt = 0
  /** Keeps one caller's `AsyncLocalStorage` values, such as a transaction, out of a shared run. */
  private readonly inStartupContext = captureContext()
  private readonly feed: ChangeFeed

  constructor(backend: BackendState) {
    this.feed = new ChangeFeed(backend, this)
  }

  onKeysChanged(keyHashes: string[]): void {
    this.version++
    for (const hash of keyHashes) {
      this.cache.evictByKey(hash)
      if (this.runCount > 0) this.changedAt.set(hash, this.version)
    }
    if (this.changedAt.size > maxChangedKeys) this.onEverythingChanged()
  }

  onEverythingChanged(): void {
    this.everythingChangedAt = ++this.version
    this.changedAt.clear()
    this.cache.clear()
  }

  catchUp() {
    return this.inStartupContext(this.feed.catchUp)
  }

  async read(call: CallScope, args: unknown[]): Promise<RunOutcome> {
    const cacheKey = cacheKeyOf(call, args)
    const { version } = arrival.peek(call) ?? (await this.catchUp())
    for (;;) {
      const cached = this.cache.get(cacheKey)
      if (cached) return cached
      const run = this.findRun(call, cacheKey, version) ?? this.startRun(call, args, cacheKey)
      const { outcome, isStale } = await run.ended
      if (!isStale || run.version >= version) return outcome
    }
  }

  /** Passes over a run that is already known to be too old for the caller. */
  private findRun({ entry }: CallScope, cacheKey: string, version: number): SharedRun | undefined {
    const run = this.runs.get(cacheKey)
    if (!run || performance.now() - run.startedAt > maxJoinAgeMs) return undefined
    if (run.version >= version) return run
    return this.hasChanged((entry.live ?? []).map(hashKey), run.version) ? undefined : run
  }

  private hasChanged(keyHashes: string[], since: number): boolean {
    if (this.everythingChangedAt > since) return true
    return keyHashes.some((hash) => (this.changedAt.get(hash) ?? 0) > since)
  }

  private startRun(call: CallScope, args: unknown[], cacheKey: string): SharedRun {
    const { version } = this
    this.runCount++
    const running = this.inStartupContext(() => runIsolated(call, args))
    const ended = running.then((outcome) => {
      const keyHashes = outcome.keys.map(hashKey)
      // A function that failed may not have got as far as naming its keys.
      const isStale = outcome.result ? this.hasChanged(keyHashes, version) : this.version > version
      if (outcome.result && !isStale) this.cache.set(cacheKey, outcome, keyHashes)
      if (this.runs.get(cacheKey) === run) this.runs.delete(cacheKey)
      if (--this.runCount === 0) this.changedAt.clear()
      return { outcome, isStale }
    })
    const run: SharedRun = { version, startedAt: performance.now(), ended }
    this.runs.set(cacheKey, run)
    return run
  }
}

const memoizer = new FeatureState('memoizer', (backend: BackendState) => new Memoizer(backend))

/** Runs at start-up, since a backend that only writes must hold its lease too. */
export function startMemoization(backend: BackendState): void {
  if ([...backend.router.all()].some(({ entry }) => entry.memoize)) memoizer.of(backend)
}

/** Takes the first step before the middleware, so that a live query's ticket can use the same position. */
export async function catchUpOnArrival(call: CallScope): Promise<string | undefined> {
  const { version, position } = await memoizer.of(call.backend).catchUp()
  arrival.of(call).version = version
  return position
}

/** Returns the result of a function with `@memoize`, and runs it only if there is no current one. */
export async function readMemoized(call: CallScope, args: unknown[]): Promise<unknown> {
  const outcome = await memoizer.of(call.backend).read(call, args)
  const { result, error, keys } = outcome
  addLiveKeys(call, keys)
  checkIsolation(call, outcome)
  if (!result) throw error
  if (call.settings.middleware.length === 0) return result
  // Middleware may read the result or change it in place, so each caller gets a copy of its own.
  const { json, revive: marks } = result.encoded
  return revive(json && JSON.parse(json), marks && JSON.parse(marks), codecsOf(call.entry))
}

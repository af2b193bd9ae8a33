// One run of a memoized function. It is a call of its own, with no headers, no per-call values and no
// client, so no caller's data can reach the shared result, and no caller's leaving can abort it.
import type { Token } from '../../protocol/api/call.js'
import { ShrError } from '../../protocol/errors.js'
import type { Encoded } from '../../protocol/function-table.js'
import { releaseIfCollected } from '../call/abandonment.js'
import { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { encodeChecked, EncodedResult } from '../call/encode-result.js'
import { withTimeLimit } from '../call/time-limit.js'
import { FeatureState } from '../feature-state.js'
import { addLiveKeys, liveKeys } from '../live/live-keys.js'

export interface RunOutcome {
  /** Unset if the run failed. */
  result?: EncodedResult
  error?: unknown
  /** The keys that the run depends on. */
  keys: string[]
  /** The tokens that it resolved, which must not be per-call values for anyone who reads the result. */
  tokens: Token[]
  /** The function read something that belongs to a caller. */
  isForbidden: boolean
}

interface Isolation {
  readonly tokens: Set<Token>
  /** The first forbidden read. It fails the run even if the function catches it. */
  violation?: Error
}

const isolation = new FeatureState('memoize-isolation', (_run: CallScope): Isolation => ({
  tokens: new Set(),
}))

/** Finds the memoized run that a call is, or that made it through `$`. */
function enclosingRun(call: CallScope | undefined): CallScope | undefined {
  return !call || isolation.peek(call) ? call : enclosingRun(call.request.outer)
}

/** Throws, and fails the memoized run that encloses `call`, if there is one. */
function forbid(call: CallScope, action: string): never {
  const run = enclosingRun(call)
  const { name, entry } = run ?? call
  const error = new TypeError(
    `${name} (${entry.source}) has @memoize, so all callers share its result, but it ${action}. ` +
      'Pass what it needs as an argument and check access in a guard, or remove @memoize.',
  )
  if (run) isolation.of(run).violation ??= error
  throw error
}

function forbidToken(call: CallScope, token: Token): never {
  const name = typeof token === 'function' ? token.name : String(token)
  forbid(call, token === 'Call' ? 'reads the call' : `reads the per-call value ${name}`)
}

/** Throws if the run resolved a token for which this caller has a value of its own. */
export function checkIsolation(caller: CallScope, { tokens, isForbidden }: RunOutcome): void {
  const run = enclosingRun(caller)
  if (run && isForbidden) forbid(run, `calls ${caller.name}, which reads a per-call value`)
  for (const token of tokens) {
    if (caller.hasOwnValue(token)) forbidToken(caller, token)
    if (run) isolation.of(run).tokens.add(token)
  }
}

/** Prepares a call made through `$`. Inside a memoized run, it has no caller for a guard to judge. */
export function enterNestedCall(call: CallScope): void {
  if (!enclosingRun(call)) return
  if (call.entry.guards) forbid(call, `calls ${call.name} through $, whose guards read the call`)
  addLiveKeys(call, call.entry.live ?? [])
}

/** Makes a flat copy. The original may be a rope, or a slice that retains a much longer string. */
const copyOf = (json: string | undefined) => json && Buffer.from(json).toString()

const compact = ({ json, revive }: Encoded) => ({ json: copyOf(json), revive: copyOf(revive) })

/** Calls the function. Rejects if its promise can never settle, which would hold up a shutdown. */
function callUntilSettled(run: CallScope, args: unknown[]): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const { fn } = run.entry
    const running = Promise.resolve(fn(...(args as never[])))
    running.then(resolve, reject)
    releaseIfCollected(running, reject.bind(undefined, `${run.name} will never return`))
  })
}

/** Runs the function on behalf of `starter`, and of all who join it. Never rejects. */
export async function runIsolated(starter: CallScope, args: unknown[]): Promise<RunOutcome> {
  const { backend, name, entry, settings } = starter
  const run = new CallScope(
    backend,
    { method: 'POST', url: `/${name}`, headers: {} },
    name,
    entry,
    {},
  )
  const state = isolation.of(run)
  const keys = liveKeys.of(run)
  run.stage = 'begun'
  run.watchTokens((token, call) => {
    // The middleware of a nested call may read that call, which is anonymous.
    if (call.stage !== 'begun') return
    if (call.hasOwnValue(token) || starter.hasOwnValue(token)) forbidToken(run, token)
    state.tokens.add(token)
  })

  let ending: Pick<RunOutcome, 'result' | 'error'>
  try {
    const value = await currentCall.run(run, () => {
      const running = callUntilSettled(run, args)
      return settings.callTimeout ? withTimeLimit(run, running, settings.callTimeout) : running
    })
    if (value instanceof ShrError) throw value
    const encoded = encodeChecked(run, entry.encode, value, 'result')
    ending = { result: new EncodedResult(compact(encoded)) }
  } catch (error) {
    ending = { error }
  }
  if (state.violation) ending = { error: state.violation }
  run.finish(ending.error)
  return {
    ...ending,
    keys: structuredClone([...keys]),
    tokens: [...state.tokens],
    isForbidden: !!state.violation,
  }
}

import type { Channel } from '../../protocol/api/channel.js'
import type { Received } from '../../protocol/api/received.js'
import type { ErrorOf, ResultOf } from '../../protocol/api/remote-types.js'
import { setupError, type ShrError } from '../../protocol/errors.js'
import { targetOf } from '../client.js'
import type { Target } from '../options.js'
import { mockTransports, type AnyStandIn } from './transports.js'

/** What the caller of a function gets: its result or its stream, or one of its errors. */
type Answer<Returned> =
  | ErrorOf<Returned>
  | ([Exclude<Awaited<Returned>, ShrError>] extends [AsyncIterable<infer Item>]
      ? AsyncIterable<Received<Exclude<Item, ShrError>> | Extract<Item, ShrError>>
      : ResultOf<Returned>)

type IsChannel<Parameter> = 0 extends 1 & Parameter
  ? false
  : [Parameter] extends [Pick<Channel<never, never>, 'send' | 'close'>]
    ? true
    : false

type StandIn<Fn> = Fn extends (...args: infer Args) => infer Returned
  ? IsChannel<Args[0]> extends true
    ? never
    : (...args: Args) => Answer<Returned> | Promise<Answer<Returned>>
  : never

interface Mocked {
  original: Target
  /** The newest one answers. */
  standIns: { run: AnyStandIn }[]
}

const mocked = new WeakMap<Target, Mocked>()

function findTarget(fn: unknown, key: string, standIn: unknown): Target {
  const target = targetOf(fn)
  if (!target) throw setupError(`${key} is not a .shr function, or no shrpc plugin is set up`)
  if (typeof standIn !== 'function') throw setupError(`The stand-in for ${key} is not a function`)
  if (target.channel && !target.external && !target.opaque) {
    throw setupError(`${key} is a channel, which cannot be mocked`)
  }
  return target
}

/** Replaces a stub's transports. Returns the function that undoes that, in any order with others. */
function install(target: Target, run: AnyStandIn): () => void {
  const state = mocked.get(target) ?? { original: { ...target }, standIns: [] }
  mocked.set(target, state)
  function applyNewest() {
    const { original, standIns } = state
    const newest = standIns.at(-1)
    const transports = newest && mockTransports(original, newest.run)
    Object.assign(target, { stream: original.stream, live: original.live }, transports)
  }
  const standIn = { run }
  state.standIns.push(standIn)
  applyNewest()
  return () => {
    state.standIns = state.standIns.filter((other) => other !== standIn)
    applyNewest()
  }
}

/**
 * Answers calls to shared functions from typed stand-ins, so that a component test or a story needs no
 * backend. `functions` is a shared module, or any object of them. Returns the function that undoes it.
 *
 * @example
 * ```ts
 * import { mockFunctions } from 'shrpc/client'
 * declare function listTasks(list: string): Promise<string[]> // from a .shr file
 *
 * const restore = mockFunctions({ listTasks }, { listTasks: (list) => [`Tidy the ${list}`] })
 * restore()
 * ```
 */
export function mockFunctions<Functions extends object>(
  functions: Functions,
  standIns: { [Name in keyof NoInfer<Functions>]?: StandIn<Functions[Name]> },
): () => void {
  const given = Object.entries(standIns).filter(([, standIn]) => standIn !== undefined)
  // Checks them all first, so that a mistake leaves nothing installed.
  const targets = given.map(([key, standIn]) => findTarget(functions[key as never], key, standIn))
  const restores = targets.map((target, index) => install(target, given[index]![1] as AnyStandIn))
  return () => restores.forEach((restore) => restore())
}

// One call on any transport: middleware, guards, arguments, then the function.
import { ShrError } from '../../protocol/errors.js'
import type { CallScope } from './call-scope.js'
import { currentCall } from './current-call.js'
import { runOnce } from '../idempotency/run-once.js'

/** What differs between transports. */
export interface TransportSteps {
  /** Runs after the guards, so that a stranger cannot make the backend read a large body. */
  readArguments(call: CallScope): unknown[] | Promise<unknown[]>
  /** Default: calls the function with the arguments. */
  run?(call: CallScope, args: unknown[]): unknown
  idempotencyKey?: string | undefined
}

function callFunction({ entry: { fn } }: CallScope, args: unknown[]): unknown {
  return fn(...(args as never[]))
}

async function runGuardsAndHandler(call: CallScope, steps: TransportSteps): Promise<unknown> {
  const { entry, settings } = call
  if (entry.guards) {
    for (const name of entry.guards) {
      if ((await settings.guards.get(name)!(call)) !== true) {
        throw new ShrError('FORBIDDEN', 'You may not do this', { status: 403 })
      }
    }
  }
  const args = (call.args ??= await steps.readArguments(call))
  const { run = callFunction, idempotencyKey: key } = steps
  const isOnce = key !== undefined && entry.idempotent && entry.kind === 'call'
  const result = await (isOnce ? runOnce(call, key, () => run(call, args)) : run(call, args))
  if (result instanceof ShrError) throw result
  return result
}

const ignore = () => {}

function runMiddleware(call: CallScope, steps: TransportSteps, index: number): Promise<unknown> {
  const middleware = call.settings.middleware[index]
  if (!middleware) return runGuardsAndHandler(call, steps)

  let inner: Promise<unknown> | undefined
  const next = () => {
    inner = runMiddleware(call, steps, index + 1)
    // A middleware that does not await `next()` must not end the process with an unhandled rejection.
    inner.catch(ignore)
    return inner
  }
  const conclude = (answer: unknown) => {
    if (answer instanceof ShrError) throw answer
    if (answer !== undefined) return answer
    if (inner) return inner
    throw new Error(`middleware[${index}] neither called next() nor gave a result`)
  }
  try {
    const answer = middleware(call, next)
    return inner && answer === inner ? inner : Promise.resolve(answer).then(conclude)
  } catch (error) {
    return Promise.reject(error)
  }
}

/** Gives the function's result, or rejects with what it, a guard or a middleware threw. */
export function runPipeline(call: CallScope, steps: TransportSteps): Promise<unknown> {
  return currentCall.run(call, runMiddleware, call, steps, 0)
}

// The run of the function by the request that holds the key. Its outcome is saved only once all the
// middleware has finished too: a transaction's commit, say, can still fail after the function returns,
// and a duplicate must not then be told that the write succeeded.
import { ShrError } from '../../protocol/errors.js'
import type { ReplyHeaders } from '../../protocol/http/reply.js'
import type { CallScope } from '../call/call-scope.js'
import { printFailure, printSuccess } from '../call/envelope.js'
import { outcomeUnknown, withoutRetryAdvice } from '../call/retry-safety.js'
import { FeatureState } from '../feature-state.js'
import type { Claim } from './claim.js'
import type { Outcome } from './record.js'

/** Returns the headers that were set since `before`. */
function addedHeaders(before: ReplyHeaders, after: ReplyHeaders): ReplyHeaders {
  const changed = Object.entries(after).filter(([name, value]) => before[name] !== value)
  const added = Object.fromEntries(changed)
  const cookies = added['set-cookie']
  if (cookies) added['set-cookie'] = cookies.slice(before['set-cookie']?.length ?? 0)
  return added
}

class FirstRun {
  private claim: Claim | undefined
  private result: Promise<unknown> | undefined
  /** What the function itself came to, once it has ended. */
  private functionOutcome: Outcome | undefined
  /** How the middleware ended, once it has. */
  private pipelineEnd: { error: unknown } | 'succeeded' | undefined

  constructor(private readonly call: CallScope) {}

  get hasStarted(): boolean {
    return this.result !== undefined
  }

  start(claim: Claim, run: () => unknown): Promise<unknown> {
    this.call.continueAfterDisconnect()
    this.claim = claim
    return (this.result = this.runFunction(run))
  }

  /** Answers middleware that calls `next()` again. A result that it discarded may be rolled back. */
  async repeat(): Promise<never> {
    await this.result
    throw outcomeUnknown('Middleware tried to run an idempotent function a second time')
  }

  /** Settles as the pipeline does, after the outcome is saved. */
  async saveAfter(pipeline: Promise<unknown>): Promise<unknown> {
    try {
      const result = await pipeline
      this.pipelineEnd = 'succeeded'
      return result
    } catch (error) {
      this.pipelineEnd = { error }
      throw error
    } finally {
      await this.saveIfDecided()
    }
  }

  private async runFunction(run: () => unknown): Promise<unknown> {
    const { call } = this
    const before = { ...call.replyHeaders }
    try {
      const result = await run()
      if (result instanceof ShrError) throw result
      const body = printSuccess(call, result)
      this.functionOutcome = { status: 200, body, headers: addedHeaders(before, call.replyHeaders) }
      return result
    } catch (error) {
      this.functionOutcome = this.errorOutcome(error, addedHeaders(before, call.replyHeaders))
      throw error
    } finally {
      await this.saveIfDecided()
    }
  }

  private errorOutcome(error: unknown, headers: ReplyHeaders): Outcome {
    return { ...printFailure(this.call, withoutRetryAdvice(this.call, error)), headers }
  }

  /** A replay passes through the middleware again, so the function's own outcome is the one to keep. */
  private decideOutcome(): Outcome | undefined {
    const { pipelineEnd, functionOutcome } = this
    if (pipelineEnd === undefined) return undefined
    const hasFunctionFailed = functionOutcome !== undefined && functionOutcome.status !== 200
    if (pipelineEnd === 'succeeded' || hasFunctionFailed) return functionOutcome
    return this.errorOutcome(pipelineEnd.error, {})
  }

  private async saveIfDecided(): Promise<void> {
    const { claim } = this
    const outcome = claim && this.decideOutcome()
    if (!claim || !outcome) return
    this.claim = undefined
    await claim.saveOutcome(outcome)
  }
}

export const firstRun = new FeatureState('first-run', (call: CallScope) => new FirstRun(call))

import { setImmediate } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import type { StreamedBody } from '../../protocol/http/reply.js'
import {
  heartbeat,
  printEnd,
  printFailed,
  printId,
  printLog,
  printValue,
} from '../../protocol/sse/print-events.js'
import { isRetryable } from '../../protocol/http/retryable.js'
import type { CallScope } from '../call/call-scope.js'
import { currentCall } from '../call/current-call.js'
import { encodeChecked } from '../call/envelope.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { finishAfter, onAbort, printLateFailure } from '../call/long-lived.js'
import { clientDisconnected } from '../errors.js'
import { pendingEventIds } from './event-ids.js'

/** A generator that never waits would otherwise keep the event loop from every other caller. */
const stepsInOneTurn = 256

/** Steps a generator only when the peer has taken all that it has yielded, and prints the events. */
export class EventStream implements StreamedBody {
  /** Set if the stream failed before it had anything to send. */
  failedAtOnce: { error: unknown; log: string[] | undefined } | undefined
  private unsent = ''
  private hasId: boolean
  private isStepping = false
  private isOver = false
  private steps = 0
  private wake: (() => void) | undefined
  private readonly timer: NodeJS.Timeout

  constructor(
    private readonly call: CallScope,
    private readonly values: AsyncIterator<unknown>,
  ) {
    this.hasId = call.lastEventId !== undefined
    this.timer = setInterval(() => this.wake && this.add(heartbeat), call.settings.heartbeat)
    forwardedLogs.of(call).onPendingOutput = () => this.wake?.()
    pendingEventIds.of(call).onPendingOutput = () => this.wake?.()
    onAbort(call, (reason) => this.end(reason))
  }

  /**
   * Runs the function up to its first value or its first real wait, so that the headers it sets and
   * the error it throws by then can be the reply's own.
   */
  async start(preamble: string): Promise<void> {
    if (!this.isOver) void this.step()
    await setImmediate()
    this.unsent = preamble + this.unsent
  }

  async next(): Promise<string | undefined> {
    for (;;) {
      if (!this.isOver) this.add('')
      const piece = this.unsent
      this.unsent = ''
      if (piece || this.isOver) return piece || undefined
      await new Promise<void>((resolve) => {
        this.wake = resolve
        if (!this.isStepping) void this.step()
      })
      this.wake = undefined
    }
  }

  cancel(): void {
    if (!this.isOver) this.call.abort(clientDisconnected())
  }

  /** Log lines and a flushed id are older than the text, so they go first. */
  private add(text: string): void {
    const { call } = this
    const log = forwardedLogs.of(call).take()
    if (log) this.unsent += printLog(log)
    if (pendingEventIds.of(call).flushed) {
      this.unsent += printId(pendingEventIds.of(call).flushed!)
      pendingEventIds.of(call).flushed = undefined
      this.hasId = true
    }
    this.unsent += text
    if (text) this.wake?.()
  }

  private async step(): Promise<void> {
    const { call } = this
    this.isStepping = true
    try {
      if (++this.steps % stepsInOneTurn === 0) await setImmediate()
      // A generator runs in the scope of whoever calls `next`.
      const { done, value } = await currentCall.run(call, () => this.values.next())
      if (this.isOver) return
      if (value instanceof ShrError) throw value
      if (done) return this.end()
      const encoded = encodeChecked(call, call.entry.encode, value, 'value')
      const name = call.entry.namedEvents ? (value as { type: string }).type : undefined
      const id = pendingEventIds.of(call).withNextValue
      this.add(printValue(encoded, id, name))
      if (id) {
        pendingEventIds.of(call).withNextValue = undefined
        this.hasId = true
      }
    } catch (error) {
      if (this.isOver) return void printLateFailure(call, error)
      const thrown = error ?? new Error(`The stream threw ${error}`)
      if (this.steps === 1 && !this.wake && !pendingEventIds.of(call).flushed) {
        this.failedAtOnce = { error: thrown, log: forwardedLogs.of(call).peek() }
      }
      this.end(thrown)
    } finally {
      this.isStepping = false
    }
  }

  private end(error?: unknown): void {
    if (this.isOver) return
    const { call } = this
    this.isOver = true
    clearInterval(this.timer)
    if (error === undefined) this.add(printEnd())
    else {
      const { status, body } = printLateFailure(call, error)
      this.add('')
      this.add(printFailed(body, !(this.hasId && isRetryable({ status }))))
    }
    // Whatever the function left listening to the signal is let go.
    call.abort(clientDisconnected())
    const returned = currentCall.run(call, async () => this.values.return?.())
    finishAfter(call, returned, error)
  }
}

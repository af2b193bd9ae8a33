import { setImmediate } from 'node:timers/promises'
import { ShrError } from '../../protocol/errors.js'
import type { StreamedBody } from '../../protocol/http/reply.js'
import { isRetryable } from '../../protocol/http/retryable.js'
import {
  heartbeat,
  printEnd,
  printFailed,
  printId,
  printLog,
  printValue,
} from '../../protocol/sse/print-events.js'
import { WakeSignal } from '../../protocol/wake-signal.js'
import type { ContextRunner } from '../call/async-context.js'
import type { CallScope } from '../call/call-scope.js'
import { encodeChecked } from '../call/encode-result.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { finishAfter, onAbort, printErrorAfterHeaders } from '../call/long-lived.js'
import { clientDisconnected } from '../errors.js'
import { pendingEventIds } from './event-ids.js'

/** Yields to the event loop this often, so that a generator that never waits cannot starve it. */
const stepsPerTurn = 256

/**
 * Prints a generator's values as Server-Sent Events, with backpressure: the adapter asks for the next
 * piece only when the connection has room, and only then is the generator stepped.
 */
export class SseStream implements StreamedBody {
  /** Set if the stream failed before it had anything to send, so that the error can be the reply. */
  earlyFailure: { error: unknown; log: string[] | undefined } | undefined
  private buffered = ''
  /** The client has an event id, so it can reconnect after a temporary error. */
  private isResumable: boolean
  private isStepping = false
  private isEnded = false
  private stepCount = 0
  private readonly output = new WakeSignal()
  private readonly logs
  private readonly eventIds
  private readonly heartbeatTimer: NodeJS.Timeout

  constructor(
    private readonly call: CallScope,
    private readonly values: AsyncIterator<unknown>,
    private readonly inContext: ContextRunner,
  ) {
    this.isResumable = call.lastEventId !== undefined
    const heartbeatMs = Math.min(call.settings.heartbeat, call.request.maxSilenceMs ?? Infinity)
    this.heartbeatTimer = setInterval(() => {
      if (this.output.isWaiting) this.write(heartbeat)
    }, heartbeatMs)
    this.logs = forwardedLogs.of(call)
    this.logs.onPendingOutput = this.output.wake
    this.eventIds = pendingEventIds.of(call)
    this.eventIds.onPendingOutput = this.output.wake
    onAbort(call, (reason) => this.end(reason))
  }

  /**
   * Runs the function up to its first value or its first wait for I/O, so that the headers it sets
   * and the error it throws by then can be the reply's own.
   */
  async start(preamble: string): Promise<void> {
    if (!this.isEnded) void this.step()
    await setImmediate()
    this.buffered = preamble + this.buffered
  }

  async next(): Promise<string | undefined> {
    for (;;) {
      if (!this.isEnded) this.bufferLogsAndId()
      const piece = this.buffered
      this.buffered = ''
      if (piece) return piece
      if (this.isEnded) return undefined
      const hasOutput = this.output.wait()
      if (!this.isStepping) void this.step()
      await hasOutput
    }
  }

  cancel(): void {
    if (!this.isEnded) this.call.abort(clientDisconnected())
  }

  private bufferLogsAndId(): void {
    const log = this.logs.take()
    if (log) this.buffered += printLog(log)
    if (this.eventIds.flushed) {
      this.buffered += printId(this.eventIds.flushed)
      this.eventIds.flushed = undefined
      this.isResumable = true
    }
  }

  /** Pending log lines and a flushed id are older than the text, so they go first. */
  private write(text: string): void {
    this.bufferLogsAndId()
    this.buffered += text
    this.output.wake()
  }

  private writeValue(value: unknown): void {
    const { entry } = this.call
    const encoded = encodeChecked(this.call, entry.encode, value, 'value')
    const eventName = entry.namedEvents ? (value as { type: string }).type : undefined
    const id = this.eventIds.withNextValue
    this.write(printValue(encoded, id, eventName))
    this.eventIds.withNextValue = undefined
    if (id) this.isResumable = true
  }

  private async step(): Promise<void> {
    this.isStepping = true
    try {
      this.stepCount++
      if (this.stepCount % stepsPerTurn === 0) await setImmediate()
      const { done, value } = await this.inContext(() => this.values.next())
      if (this.isEnded) return
      if (value instanceof ShrError) throw value
      if (done) this.end()
      else this.writeValue(value)
    } catch (error) {
      this.fail(error ?? new Error(`The stream threw ${error}`))
    } finally {
      this.isStepping = false
    }
  }

  private fail(error: unknown): void {
    // Nobody is left to tell, but an unexpected exception is still logged.
    if (this.isEnded) return void printErrorAfterHeaders(this.call, error)
    const hasSentNothing = this.stepCount === 1 && !this.output.isWaiting && !this.eventIds.flushed
    if (hasSentNothing) this.earlyFailure = { error, log: this.logs.peek() }
    this.end(error)
  }

  private end(error?: unknown): void {
    if (this.isEnded) return
    const { call } = this
    this.isEnded = true
    clearInterval(this.heartbeatTimer)
    if (error === undefined) this.write(printEnd())
    else {
      const { status, body } = printErrorAfterHeaders(call, error)
      this.bufferLogsAndId()
      const mayReconnect = this.isResumable && isRetryable({ status })
      this.write(printFailed(body, !mayReconnect))
    }
    // Fires the signal, to release whatever the function left listening to it.
    call.abort(clientDisconnected())
    const generatorClosed = this.inContext(async () => this.values.return?.())
    finishAfter(call, generatorClosed, error)
  }
}

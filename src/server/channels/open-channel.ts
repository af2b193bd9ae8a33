import type { Channel } from '../../protocol/api/channel.js'
import { ShrError } from '../../protocol/errors.js'
import {
  createAcknowledger,
  truncateCloseReason,
  isControl,
  printControl,
  frameSize,
  windowSize,
  type Control,
  type Frame,
} from '../../protocol/websocket/frames.js'
import {
  ReceiveQueue,
  SendQueue,
  queueFull,
  type FrameWriter,
} from '../../protocol/websocket/message-queues.js'
import type { Socket, SocketListener, Upgrade } from '../../protocol/websocket/socket.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { CallScope } from '../call/call-scope.js'
import { forwardedLogs } from '../call/forwarded-logs.js'
import { readMessage, writeMessage } from './messages.js'
import { finishAfter, onAbort, printErrorAfterHeaders } from '../call/long-lived.js'
import { parseJson } from '../arguments/body/json-body.js'
import { badRequest, tooLarge } from '../errors.js'
import { toPublicError } from '../call/error-reporting.js'

/** Unanswered pings in a row after which the client counts as gone. */
const maxMissedPings = 2

const closeCodes: Record<string, number> = {
  BAD_REQUEST: 1007,
  INVALID_ARGUMENTS: 1008,
  TOO_LARGE: 1009,
  INTERNAL: 1011,
  UNAVAILABLE: 1013,
}

const channelClosed = () => new ShrError('ABORTED', 'The channel has closed', { status: 499 })

/**
 * The backend's end of one WebSocket, from the upgrade to the close.
 *
 * protocol/websocket/frames.ts explains the flow control. This end adds two things: it counts what the
 * socket has not yet written, and it pauses the socket of a client that overruns the window.
 */
export class OpenChannel implements SocketListener, FrameWriter {
  private readonly receiveQueue = new ReceiveQueue()
  private readonly sendQueue = new SendQueue()
  private readonly acknowledge = createAcknowledger((frame) => this.socket.send(frame))
  private readonly heartbeatTimer: NodeJS.Timeout
  private running: Promise<unknown> = Promise.resolve()
  /** The marks that came for the next message, and their frame's weight. */
  private pendingMarks: { marks: unknown; weight: number } | undefined
  /** Bytes that the socket has accepted and not yet written. */
  private unwritten = 0
  /** Bytes that the client has not yet confirmed reading. */
  private unacknowledged = 0
  private missedPings = 0
  private isPaused = false
  private isEnded = false

  constructor(
    private readonly call: CallScope,
    private readonly upgrade: Upgrade,
    private readonly socket: Socket,
  ) {
    this.sendQueue.writer = this
    this.heartbeatTimer = setInterval(() => this.sendHeartbeat(), call.settings.heartbeat)
  }

  /** Runs the function. The channel closes when it ends. */
  run(start: (channel: Channel<unknown, unknown>) => unknown): void {
    const { call } = this
    onAbort(call, (reason) => this.fail(reason))
    if (this.isEnded) return
    this.sendControl({ heartbeat: call.settings.heartbeat })
    forwardedLogs.of(call).onPendingOutput = () => this.sendLog()
    this.sendLog()
    const channel: Channel<unknown, unknown> = {
      send: (message) => this.send(message),
      close: (reason) => this.close(reason),
      [Symbol.asyncIterator]: () => this.receiveQueue.read(),
    }
    this.running = Promise.resolve(channel)
      .then(start)
      .then((result) => (result instanceof ShrError ? Promise.reject(result) : this.close()))
      .catch((error) => (this.isEnded ? toPublicError(call, error) : this.fail(error)))
  }

  private send(message: unknown): Promise<void> {
    let frames: Frame[] = []
    try {
      if (this.sendQueue.isFull)
        throw queueFull('Messages were sent faster than this peer read them')
      if (!this.isEnded) frames = writeMessage(this.call, this.upgrade, message)
    } catch (error) {
      // Nobody may be awaiting this send, and the peer must not go on with a message missing.
      this.fail(error)
    }
    return this.sendQueue.send(frames)
  }

  hasRoom(): boolean {
    return this.unwritten < windowSize && this.unacknowledged < windowSize
  }

  write(frames: Frame[], weight: number): void {
    if (this.upgrade.hasControl) this.unacknowledged += weight
    // Counted apart from acknowledgements, which a peer could send without reading.
    this.unwritten += weight
    const onWritten = () => {
      const wasFull = this.unwritten >= windowSize
      this.unwritten -= weight
      // In a later turn, so that a loop of sends cannot keep the event loop to itself.
      if (wasFull && this.unwritten < windowSize) setImmediate(() => this.sendQueue.flush())
    }
    for (const frame of frames.slice(0, -1)) this.socket.send(frame)
    this.socket.send(frames.at(-1)!, onWritten)
  }

  private sendControl(control: Control): void {
    if (this.upgrade.hasControl) this.socket.send(printControl(control))
  }

  private sendLog(): void {
    if (this.isEnded || this.socket.bufferedAmount >= windowSize) return
    const log = forwardedLogs.of(this.call).take()
    if (log) this.sendControl({ log })
  }

  private sendHeartbeat(): void {
    // A paused socket cannot read pongs, so it misses none.
    if (!this.isPaused && this.missedPings++ >= maxMissedPings) return this.socket.terminate()
    this.socket.ping()
    // Browsers hide pings from the page, so it gets an empty control frame too.
    this.sendControl({})
    this.sendLog()
  }

  onPong(): void {
    this.missedPings = 0
  }

  onFrame(frame: Frame): void {
    this.missedPings = 0
    if (this.isEnded) return
    try {
      if (this.upgrade.hasControl && isControl(frame)) this.receiveControl(frame)
      else this.receiveMessage(frame)
    } catch (error) {
      this.fail(error)
    }
  }

  private receiveControl(frame: string): void {
    const control = parseJson(frame.slice(1), 'The control frame', this.call.settings.limits)
    const { ack, revive } = Object(control) as Control
    if (revive !== undefined) this.pendingMarks = { marks: revive, weight: frameSize(frame) }
    if (ack === undefined) return
    if (typeof ack !== 'number' || !(ack > 0)) throw badRequest('ack must be a number above 0')
    this.unacknowledged -= ack
    this.sendQueue.flush()
  }

  private receiveMessage(frame: Frame): void {
    const { marks, weight = 0 } = this.pendingMarks ?? {}
    this.pendingMarks = undefined
    const message = readMessage(this.call, this.upgrade, frame, marks)
    // `$` keeps within the window, so its acknowledgements are never stuck behind a pause.
    if (this.receiveQueue.weight >= windowSize) this.setPaused(true)
    this.receiveQueue.push(message, weight + frameSize(frame), this.onRead)
  }

  private readonly onRead = (weight: number): void => {
    if (this.isEnded) return
    if (this.upgrade.hasControl) this.acknowledge(weight)
    if (this.receiveQueue.weight < windowSize / 2) this.setPaused(false)
  }

  private setPaused(isPaused: boolean): void {
    if (isPaused === this.isPaused) return
    this.isPaused = isPaused
    if (isPaused) this.socket.pause()
    else this.socket.resume()
  }

  onFault(code: number): void {
    const error =
      code === 1009
        ? tooLarge('The message', 'frame', this.call.settings.limits)
        : badRequest('The frame is malformed')
    this.fail(error, code)
  }

  onClose(): void {
    this.end()
  }

  private close(reason?: string): void {
    if (this.isEnded) return
    this.sendQueue.flush(true)
    this.sendLog()
    this.socket.close(1000, truncateCloseReason(reason))
    this.end()
  }

  private fail(thrown: unknown, closeCode?: number): void {
    if (this.isEnded) return
    const error = thrown ?? new Error(`The channel threw ${thrown}`)
    const { status, body } = printErrorAfterHeaders(this.call, error)
    const failure = JSON.parse(body) as Failure
    const known = Object.hasOwn(closeCodes, failure.code) ? closeCodes[failure.code] : undefined
    if (!this.sendQueue.isFull) this.sendQueue.flush(true)
    this.sendLog()
    this.sendControl({ failure })
    const reason = truncateCloseReason(`${failure.code}: ${failure.err}`)
    this.socket.close(closeCode ?? known ?? 4000 + status, reason)
    this.end(error)
  }

  private end(error?: unknown): void {
    if (this.isEnded) return
    this.isEnded = true
    clearInterval(this.heartbeatTimer)
    // Resumes reading, so that the client's close frame can arrive.
    this.setPaused(false)
    const reason = channelClosed()
    this.receiveQueue.end()
    this.sendQueue.end(reason)
    this.call.abort(reason)
    finishAfter(this.call, this.running, error)
  }
}

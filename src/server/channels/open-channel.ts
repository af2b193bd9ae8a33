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
import { finishAfter, onAbort, printLateFailure } from '../call/long-lived.js'
import { parseJson } from '../arguments/json-body.js'
import { badRequest, tooLarge } from '../errors.js'
import { toPublicError } from '../call/error-reporting.js'

/** Pings in a row that a living peer may leave unanswered. */
const mostMissedPings = 2

const closeCodes: Record<string, number> = {
  BAD_REQUEST: 1007,
  INVALID_ARGUMENTS: 1008,
  TOO_LARGE: 1009,
  INTERNAL: 1011,
  UNAVAILABLE: 1013,
}

const closed = () => new ShrError('ABORTED', 'The channel has closed', { status: 499 })

/** The backend's end of one socket, from the upgrade to the close. */
export class OpenChannel implements SocketListener, FrameWriter {
  private readonly inbox = new ReceiveQueue()
  private readonly outbox = new SendQueue()
  private readonly acknowledge = createAcknowledger((frame) => this.socket.send(frame))
  private readonly timer: NodeJS.Timeout
  private running: Promise<unknown> = Promise.resolve()
  /** The marks that came for the next message, and their frame's weight. */
  private marked: { marks: unknown; weight: number } | undefined
  private unwritten = 0
  private unacknowledged = 0
  private missedPings = 0
  private isPaused = false
  private isOver = false

  constructor(
    private readonly call: CallScope,
    private readonly upgrade: Upgrade,
    private readonly socket: Socket,
  ) {
    this.outbox.writer = this
    this.timer = setInterval(() => this.beat(), call.settings.heartbeat)
  }

  /** Runs the function. The channel closes when it ends. */
  run(start: (channel: Channel<unknown, unknown>) => unknown): void {
    const { call } = this
    onAbort(call, (reason) => this.fail(reason))
    if (this.isOver) return
    this.control({ heartbeat: call.settings.heartbeat })
    forwardedLogs.of(call).onPendingOutput = () => this.sendLog()
    this.sendLog()
    const channel: Channel<unknown, unknown> = {
      send: (message) => this.send(message),
      close: (reason) => this.close(reason),
      [Symbol.asyncIterator]: () => this.inbox.read(),
    }
    this.running = Promise.resolve(channel)
      .then(start)
      .then((result) => (result instanceof ShrError ? Promise.reject(result) : this.close()))
      .catch((error) => (this.isOver ? toPublicError(call, error) : this.fail(error)))
  }

  private send(message: unknown): Promise<void> {
    let frames: Frame[] = []
    try {
      if (this.outbox.isFull) throw queueFull('Messages were sent faster than this peer read them')
      if (!this.isOver) frames = writeMessage(this.call, this.upgrade, message)
    } catch (error) {
      // Nobody may be awaiting this send, and the peer must not go on with a message missing.
      this.fail(error)
    }
    return this.outbox.send(frames)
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
      if (wasFull && this.unwritten < windowSize) setImmediate(() => this.outbox.flush())
    }
    for (const frame of frames.slice(0, -1)) this.socket.send(frame)
    this.socket.send(frames.at(-1)!, onWritten)
  }

  private control(control: Control): void {
    if (this.upgrade.hasControl) this.socket.send(printControl(control))
  }

  private sendLog(): void {
    if (this.isOver || this.socket.bufferedAmount >= windowSize) return
    const log = forwardedLogs.of(this.call).take()
    if (log) this.control({ log })
  }

  private beat(): void {
    // A paused socket's pongs are there, unread.
    if (!this.isPaused && this.missedPings++ >= mostMissedPings) return this.socket.terminate()
    this.socket.ping()
    // A page cannot see pings.
    this.control({})
    this.sendLog()
  }

  onPong(): void {
    this.missedPings = 0
  }

  onFrame(frame: Frame): void {
    this.missedPings = 0
    if (this.isOver) return
    try {
      if (this.upgrade.hasControl && isControl(frame)) this.takeControl(frame)
      else this.takeMessage(frame)
    } catch (error) {
      this.fail(error)
    }
  }

  private takeControl(frame: string): void {
    const { ack, revive } = Object(parseJson(frame.slice(1), 'The control frame')) as Control
    if (revive !== undefined) this.marked = { marks: revive, weight: frameSize(frame) }
    if (ack === undefined) return
    if (typeof ack !== 'number' || !(ack > 0)) throw badRequest('ack must be a number above 0')
    this.unacknowledged -= ack
    this.outbox.flush()
  }

  private takeMessage(frame: Frame): void {
    const { marks, weight = 0 } = this.marked ?? {}
    this.marked = undefined
    const message = readMessage(this.call, this.upgrade, frame, marks)
    // `$` keeps within the window, so its acknowledgements are never stuck behind a pause.
    if (this.inbox.weight >= windowSize) this.setPaused(true)
    this.inbox.push(message, weight + frameSize(frame), this.onRead)
  }

  private readonly onRead = (weight: number): void => {
    if (this.isOver) return
    if (this.upgrade.hasControl) this.acknowledge(weight)
    if (this.inbox.weight < windowSize / 2) this.setPaused(false)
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
    if (this.isOver) return
    this.outbox.flush(true)
    this.sendLog()
    this.socket.close(1000, truncateCloseReason(reason))
    this.end()
  }

  private fail(thrown: unknown, closeCode?: number): void {
    if (this.isOver) return
    const error = thrown ?? new Error(`The channel threw ${thrown}`)
    const { status, body } = printLateFailure(this.call, error)
    const failure = JSON.parse(body) as Failure
    const known = Object.hasOwn(closeCodes, failure.code) ? closeCodes[failure.code] : undefined
    if (!this.outbox.isFull) this.outbox.flush(true)
    this.sendLog()
    this.control({ failure })
    const reason = truncateCloseReason(`${failure.code}: ${failure.err}`)
    this.socket.close(closeCode ?? known ?? 4000 + status, reason)
    this.end(error)
  }

  private end(error?: unknown): void {
    if (this.isOver) return
    this.isOver = true
    clearInterval(this.timer)
    // The peer's own close frame has yet to be read.
    this.setPaused(false)
    const reason = closed()
    this.inbox.end()
    this.outbox.end(reason)
    this.call.abort(reason)
    finishAfter(this.call, this.running, error)
  }
}

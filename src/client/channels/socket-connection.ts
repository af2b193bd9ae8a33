import { openSocket } from '#web-socket'
import { ShrError } from '../../protocol/errors.js'
import {
  createAcknowledger,
  codecPrefix,
  truncateCloseReason,
  isControl,
  queueWeight,
  subprotocol,
  frameSize,
  windowSize,
  type Control,
  type Frame,
} from '../../protocol/websocket/frames.js'
import {
  queueFull,
  type ReceiveQueue,
  type FrameWriter,
  type SendQueue,
} from '../../protocol/websocket/message-queues.js'
import { parseSent, idleTimeoutMs } from '../../protocol/sse/read-events.js'
import { unwrapEnvelope } from '../../protocol/http/read-reply.js'
import { revive } from '../../protocol/values/revive.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import { socketUrl } from './request.js'
import type { ClientCall } from '../options.js'
import { noReply } from '../http/send.js'

/** One socket of a connection. */
export interface ChannelLine extends FrameWriter {
  /** The backend's answer, in the form that middleware knows. */
  answered: Promise<Response>
  /** The reason of an orderly close. It rejects on any other end. */
  ended: Promise<string>
  close(reason?: string): void
}

const toResponse = (failure: Failure) =>
  new Response(JSON.stringify(failure), {
    status: failure.status,
    headers: { 'retry-after': `${failure.retryAfter ?? 0}` },
  })

const cutOff = (why: string, cause?: unknown) =>
  new ShrError('NETWORK', `The channel ${why}`, { status: 0, cause })

export function openLine(call: ClientCall, inbox: ReceiveQueue, outbox: SendQueue): ChannelLine {
  const { messageCodec: codec, codecs, signal } = call
  signal?.throwIfAborted()
  let answer: (response: Response) => void
  let end: (reason: string) => void
  let fail: (error: unknown) => void
  const ended = new Promise<string>((...settlers) => ([end, fail] = settlers))
  const answered = new Promise<Response>((resolve, reject) => {
    answer = resolve
    ended.then(() => reject(cutOff('closed before it was accepted')), reject)
  })
  const protocols = codec ? [subprotocol, codecPrefix + codec.name] : [subprotocol]
  const socket = openSocket(socketUrl(call.url + call.path), protocols, call.headers, (status) =>
    stop(new ShrError('BAD_REPLY', `The WebSocket was refused (HTTP ${status})`, { status })),
  )
  const write = (frame: Frame) => socket.send(frame as Parameters<WebSocket['send']>[0])
  const acknowledge = createAcknowledger(write)
  const onRead = (weight: number) => isOpen() && acknowledge(weight)
  const isOpen = () => socket.readyState === socket.OPEN
  const abort = () => stop(noReply(call, signal!.reason))
  let unacknowledged = 0
  let marked: { marks: Control['revive']; weight: number } | undefined
  let watchdog: ReturnType<typeof setInterval> | undefined
  let silentTicks = 0
  let socketError: unknown

  function stop(error?: unknown, reason = '') {
    clearInterval(watchdog)
    signal?.removeEventListener('abort', abort)
    socket.onmessage = socket.onclose = null
    socket.close(1000, truncateCloseReason(reason))
    if (error) fail(error)
    else end(reason)
  }

  function takeControl(frame: string) {
    const { heartbeat, revive: marks, ack, log, failure }: Control = parseSent(frame.slice(1))
    unwrapEnvelope({ isOk: true, log }, 200)
    if (marks) marked = { marks, weight: frameSize(frame) }
    if (ack) {
      unacknowledged -= ack
      outbox.flush()
    }
    if (heartbeat) {
      // Counted in ticks, so that a page that was frozen first reads what came meanwhile.
      const tick = () => ++silentTicks > 2 && stop(cutOff('fell silent'))
      watchdog = setInterval(tick, idleTimeoutMs(heartbeat) / 2)
      answer(new Response('{"isOk":true}'))
    }
    if (failure && watchdog) unwrapEnvelope(failure, 500, codecs)
    else if (failure) {
      answer(toResponse(failure))
      stop()
    }
  }

  function takeMessage(frame: Frame) {
    // Each socket has its own window, so only a run of them can get this far.
    if (inbox.weight >= queueWeight) throw queueFull('Nothing is reading the messages that arrive')
    const { marks, weight = 0 } = marked ?? {}
    marked = undefined
    const plain = typeof frame === 'string' ? parseSent(frame) : codec ? codec.decode(frame) : frame
    inbox.push(revive(plain, marks, codecs), weight + frameSize(frame), onRead)
  }

  socket.binaryType = 'arraybuffer'
  socket.onmessage = ({ data }) => {
    silentTicks = 0
    const frame: Frame = typeof data === 'string' ? data : new Uint8Array(data)
    try {
      if (isControl(frame)) takeControl(frame)
      else takeMessage(frame)
    } catch (cause) {
      const unreadable = new ShrError('BAD_REPLY', `A bad message: ${cause}`, { status: 0, cause })
      stop(cause instanceof ShrError ? cause : unreadable)
    }
  }
  // A close follows every error. Without a listener, Node would throw it.
  socket.onerror = (event) => (socketError = (event as ErrorEvent).error)
  socket.onclose = ({ code, reason }) =>
    stop(
      code === 1000
        ? undefined
        : cutOff(watchdog ? 'was cut off' : 'could not connect', socketError),
      reason,
    )
  signal?.addEventListener('abort', abort)

  return {
    answered,
    ended,
    close: (reason) => stop(undefined, reason),
    hasRoom: () => isOpen() && unacknowledged < windowSize,
    write(frames, weight) {
      unacknowledged += weight
      frames.forEach(write)
    },
  }
}

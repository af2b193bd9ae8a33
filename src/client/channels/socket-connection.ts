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
import {
  parseSent,
  idleTimeoutMs,
  printBackendLog,
  toError,
} from '../../protocol/sse/read-events.js'
import { revive } from '../../protocol/values/revive.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import { socketUrl } from './request.js'
import type { ClientCall } from '../options.js'
import { noReply } from '../http/send.js'

/** One WebSocket of a channel. Each reconnection opens another. */
export interface ChannelSocket extends FrameWriter {
  /** Whether the backend accepted the channel, as a `Response` for middleware to read. */
  answered: Promise<Response>
  /** Resolves with the reason of an orderly close, and rejects on any other end. */
  ended: Promise<string>
  close(reason?: string): void
}

const toResponse = (failure: Failure) =>
  new Response(JSON.stringify(failure), {
    status: failure.status,
    headers: { 'retry-after': `${failure.retryAfter ?? 0}` },
  })

const networkError = (why: string, cause?: unknown) =>
  new ShrError('NETWORK', `The channel ${why}`, { status: 0, cause })

export function openChannelSocket(
  call: ClientCall,
  receiveQueue: ReceiveQueue,
  sendQueue: SendQueue,
): ChannelSocket {
  const { messageCodec: codec, codecs, signal } = call
  signal?.throwIfAborted()
  let answer: (response: Response) => void
  let end: (reason: string) => void
  let fail: (error: unknown) => void
  const ended = new Promise<string>((resolve, reject) => {
    end = resolve
    fail = reject
  })
  const answered = new Promise<Response>((resolve, reject) => {
    answer = resolve
    ended.then(() => reject(networkError('closed before it was accepted')), reject)
  })
  const protocols = codec ? [subprotocol, codecPrefix + codec.name] : [subprotocol]
  const socket = openSocket(socketUrl(call.url + call.path), protocols, call.headers, (status) =>
    stop(new ShrError('BAD_REPLY', `The WebSocket was refused (HTTP ${status})`, { status })),
  )
  const write = (frame: Frame) => socket.send(frame as Parameters<WebSocket['send']>[0])
  const acknowledge = createAcknowledger(write)
  const onRead = (weight: number) => {
    if (isOpen()) acknowledge(weight)
  }
  const isOpen = () => socket.readyState === socket.OPEN
  const abort = () => stop(noReply(call, signal!.reason))
  let unacknowledged = 0
  let pendingMarks: { marks: Control['revive']; weight: number } | undefined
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

  /** Counts ticks and not time, so that a page that was frozen first reads what came meanwhile. */
  function countSilence() {
    silentTicks++
    if (silentTicks > 2) stop(networkError('fell silent'))
  }

  function handleControl(frame: string) {
    const { heartbeat, revive: marks, ack, log, failure }: Control = parseSent(frame.slice(1))
    printBackendLog(log)
    if (marks) pendingMarks = { marks, weight: frameSize(frame) }
    if (ack) {
      unacknowledged -= ack
      sendQueue.flush()
    }
    if (heartbeat) {
      watchdog = setInterval(countSilence, idleTimeoutMs(heartbeat) / 2)
      answer(new Response('{"isOk":true}'))
    }
    if (!failure) return
    const wasAccepted = watchdog !== undefined
    if (wasAccepted) throw toError(failure, codecs)
    answer(toResponse(failure))
    stop()
  }

  function decodeFrame(frame: Frame): unknown {
    if (typeof frame === 'string') return parseSent(frame)
    return codec ? codec.decode(frame) : frame
  }

  function handleMessage(frame: Frame) {
    // Each socket starts a new window, so only repeated reconnections can fill the queue.
    if (receiveQueue.weight >= queueWeight)
      throw queueFull('Nothing is reading the messages that arrive')
    const { marks, weight = 0 } = pendingMarks ?? {}
    pendingMarks = undefined
    receiveQueue.push(revive(decodeFrame(frame), marks, codecs), weight + frameSize(frame), onRead)
  }

  socket.binaryType = 'arraybuffer'
  socket.onmessage = ({ data }) => {
    silentTicks = 0
    const frame: Frame = typeof data === 'string' ? data : new Uint8Array(data)
    try {
      if (isControl(frame)) handleControl(frame)
      else handleMessage(frame)
    } catch (cause) {
      const unreadable = new ShrError('BAD_REPLY', `A bad message: ${cause}`, { status: 0, cause })
      stop(cause instanceof ShrError ? cause : unreadable)
    }
  }
  // A close follows every error. Without a listener, Node would throw it.
  socket.onerror = (event) => (socketError = (event as ErrorEvent).error)
  socket.onclose = ({ code, reason }) => {
    if (code === 1000) return stop(undefined, reason)
    stop(networkError(watchdog ? 'was cut off' : 'could not connect', socketError), reason)
  }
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

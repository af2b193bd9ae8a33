import type { Connection, ConnectionState } from '../../protocol/api/channel.js'
import { setupError, ShrError } from '../../protocol/errors.js'
import { isBytes, withMarks, writeWithCodec, type Frame } from '../../protocol/websocket/frames.js'
import { ReceiveQueue, SendQueue, queueFull } from '../../protocol/websocket/message-queues.js'
import { serialize } from '../../protocol/values/serialize.js'
import { openChannelSocket, type ChannelSocket } from './socket-connection.js'
import { findHostError, slowHandshakeMs } from './host-check.js'
import { prepareChannel } from './request.js'
import type { CallOptions, ClientCall, Transport } from '../options.js'
import { createReconnector, dispatchLongLived, linkAbort } from '../connection/reconnect.js'
import { timeoutAsNetwork } from '../connection/retry-policy.js'
import { noReply } from '../http/send.js'

function writeMessage(message: unknown, { codecs, messageCodec }: CallOptions): Frame[] {
  if (isBytes(message) && !messageCodec) return [new Uint8Array(message)]
  const [plain = null, marks] = serialize(message, codecs)
  // A message codec gets the parsed JSON, so that it carries exactly what JSON would.
  const json = JSON.stringify(plain)
  return messageCodec
    ? writeWithCodec(messageCodec, JSON.parse(json), marks)
    : withMarks(json, JSON.stringify(marks))
}

/** The transport for channels. Reconnects until either side closes, or a failure is permanent. */
export const channel: Transport = (target, args, options) => {
  const receiveQueue = new ReceiveQueue()
  const sendQueue = new SendQueue()
  const listeners = new Set<(state: ConnectionState) => void>()
  const closed = new AbortController()
  const unlink = linkAbort(closed, options.signal)
  const reconnector = createReconnector(options, closed.signal)
  let socket: ChannelSocket | undefined
  let hasOpened = false
  let isCheckingHost = false

  function setState(state: ConnectionState, error?: unknown) {
    if (connection.state === 'closed') return
    Object.assign(connection, { state, error })
    // One microtask each, so that a listener that throws stops neither the others nor the channel.
    for (const listener of listeners) {
      queueMicrotask(() => {
        if (listeners.has(listener)) listener(state)
      })
    }
  }

  function finish(error?: unknown, reason?: string) {
    if (connection.state === 'closed') return
    Object.assign(connection, { reason: reason || undefined })
    setState('closed', error)
    socket?.close(reason)
    closed.abort()
    unlink()
    receiveQueue.end(error)
    sendQueue.end(error ?? new ShrError('ABORTED', 'The channel has closed', { status: 0 }))
  }

  /** Fails a channel that has never opened, if the backend says that it cannot. */
  async function checkHost(call: ClientCall): Promise<void> {
    if (hasOpened || isCheckingHost) return
    isCheckingHost = true
    const error = await findHostError(call, closed.signal)
    isCheckingHost = false
    if (error && !hasOpened) finish(error)
  }

  /** Runs one socket from opening to close. Returns the reason of an orderly close. */
  async function connect(call: ClientCall): Promise<string> {
    const attempt = new AbortController()
    const release = linkAbort(attempt, closed.signal)
    call.fetch = async () => {
      socket?.close()
      socket = openChannelSocket(call, receiveQueue, sendQueue)
      const slowTimer = setTimeout(checkHost, slowHandshakeMs, call)
      return socket.answered.finally(() => clearTimeout(slowTimer))
    }
    try {
      await dispatchLongLived(call, attempt, undefined)
      if (!socket) throw setupError('A middleware did not call next() for a channel')
      hasOpened = true
      reconnector.opened()
      sendQueue.writer = socket
      sendQueue.flush()
      setState('open')
      return await socket.ended
    } finally {
      release()
      socket?.close()
      socket = undefined
      sendQueue.writer = undefined
    }
  }

  async function stayConnected(): Promise<string> {
    for (;;) {
      const call = prepareChannel(target, args, options)
      try {
        return await connect(call)
      } catch (error) {
        if (closed.signal.aborted) throw noReply(closed, closed.signal.reason)
        // Throws before the state changes, if the failure is permanent.
        const wait = reconnector.waitAfter(
          hasOpened ? timeoutAsNetwork(error) : error,
          call.response,
        )
        setState(hasOpened ? 'reconnecting' : 'connecting', error)
        if (!call.response) void checkHost(call)
        await wait
      }
    }
  }

  const connection: Connection<unknown, unknown> = {
    state: 'connecting',
    error: undefined,
    reason: undefined,
    send(message) {
      try {
        if (sendQueue.isFull) throw queueFull('Too many messages are waiting. Await each send.')
        return sendQueue.send(writeMessage(message, options))
      } catch (error) {
        return Promise.reject(error)
      }
    },
    close(reason) {
      sendQueue.flush(true)
      finish(undefined, reason)
    },
    subscribe(listener) {
      const own = (state: ConnectionState) => listener(state)
      listeners.add(own)
      return () => void listeners.delete(own)
    },
    [Symbol.asyncIterator]: () => receiveQueue.read(),
  }
  stayConnected().then((reason) => finish(undefined, reason), finish)
  return connection
}

import type { Connection, ConnectionState } from '../../protocol/api/channel.js'
import { setupError, ShrError } from '../../protocol/errors.js'
import { isBytes, withMarks, writeWithCodec, type Frame } from '../../protocol/websocket/frames.js'
import { ReceiveQueue, SendQueue, queueFull } from '../../protocol/websocket/message-queues.js'
import { serialize } from '../../protocol/values/serialize.js'
import { openLine, type ChannelLine } from './socket-connection.js'
import { prepareChannel } from './request.js'
import type { CallOptions, ClientCall, Transport } from '../options.js'
import {
  countAttempts,
  dispatchLasting,
  follow,
  timeoutAsNetwork,
} from '../connection/reconnect.js'
import { noReply } from '../http/send.js'

function writeMessage(message: unknown, { codecs, messageCodec }: CallOptions): Frame[] {
  if (isBytes(message) && !messageCodec) return [new Uint8Array(message)]
  const [plain = null, marks] = serialize(message, codecs)
  // Parsed afresh, so that a codec sees just what JSON would have carried.
  const json = JSON.stringify(plain)
  return messageCodec
    ? writeWithCodec(messageCodec, JSON.parse(json), marks)
    : withMarks(json, JSON.stringify(marks))
}

/** Carries a channel: one socket after another, until either side closes or fails for good. */
export const channel: Transport = (target, args, options) => {
  const inbox = new ReceiveQueue()
  const outbox = new SendQueue()
  const listeners = new Set<(state: ConnectionState) => void>()
  const left = new AbortController()
  const unfollow = follow(left, options.signal)
  const attempts = countAttempts(options, left.signal)
  let line: ChannelLine | undefined
  let hasOpened = false

  function become(state: ConnectionState, error?: unknown) {
    if (connection.state === 'closed') return
    Object.assign(connection, { state, error })
    // Each in a task of its own, so that one that throws stops neither the others nor the channel.
    for (const listener of listeners)
      queueMicrotask(() => listeners.has(listener) && listener(state))
  }

  function finish(error?: unknown, reason?: string) {
    if (connection.state === 'closed') return
    Object.assign(connection, { reason: reason || undefined })
    become('closed', error)
    line?.close(reason)
    left.abort()
    unfollow()
    inbox.end(error)
    outbox.end(error ?? new ShrError('ABORTED', 'The channel has closed', { status: 0 }))
  }

  /** Gives the reason of an orderly close. */
  async function connect(call: ClientCall): Promise<string> {
    const attempt = new AbortController()
    const release = follow(attempt, left.signal)
    call.fetch = async () => {
      line?.close()
      return (line = openLine(call, inbox, outbox)).answered
    }
    try {
      await dispatchLasting(call, attempt, undefined)
      if (!line) throw setupError('A middleware did not call next() for a channel')
      hasOpened = true
      attempts.opened()
      outbox.writer = line
      outbox.flush()
      become('open')
      return await line.ended
    } finally {
      release()
      line?.close()
      line = outbox.writer = undefined
    }
  }

  async function stayConnected(): Promise<string> {
    for (;;) {
      const call = prepareChannel(target, args, options)
      try {
        return await connect(call)
      } catch (error) {
        if (left.signal.aborted) throw noReply(left, left.signal.reason)
        const wait = attempts.after(hasOpened ? timeoutAsNetwork(error) : error, call.response)
        become(hasOpened ? 'reconnecting' : 'connecting', error)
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
        if (outbox.isFull) throw queueFull('Too many messages are waiting. Await each send.')
        return outbox.send(writeMessage(message, options))
      } catch (error) {
        return Promise.reject(error)
      }
    },
    close(reason) {
      outbox.flush(true)
      finish(undefined, reason)
    },
    subscribe(listener) {
      const own = (state: ConnectionState) => listener(state)
      listeners.add(own)
      return () => void listeners.delete(own)
    },
    [Symbol.asyncIterator]: () => inbox.read(),
  }
  stayConnected().then((reason) => finish(undefined, reason), finish)
  return connection
}

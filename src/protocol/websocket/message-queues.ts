// The queues at each end of a channel. frames.ts explains the flow control that they are part of.
import { ShrError } from '../errors.js'
import { WakeSignal } from '../wake-signal.js'
import { queueWeight, frameSize, type Frame } from './frames.js'

interface Link<Item> {
  item: Item
  next?: Link<Item>
}

/** A linked list, because `shift` on a long array takes time in proportion to its length. */
class Queue<Item extends { weight: number }> {
  weight = 0
  private first: Link<Item> | undefined
  private last: Link<Item> | undefined

  push(item: Item): void {
    const link = { item }
    if (this.first) this.last!.next = link
    else this.first = link
    this.last = link
    this.weight += item.weight
  }

  shift(): Item | undefined {
    const item = this.first?.item
    this.first = this.first?.next
    if (!this.first) this.last = undefined
    this.weight -= item?.weight ?? 0
    return item
  }
}

export const queueFull = (message: string) => new ShrError('QUEUE_FULL', message, { status: 507 })

interface ReceivedMessage {
  value: unknown
  weight: number
  onRead(weight: number): void
}

/** Holds received messages until a loop reads them. Leaving one loop keeps them for the next. */
export class ReceiveQueue {
  private readonly queue = new Queue<ReceivedMessage>()
  private readonly changed = new WakeSignal()
  private ending: { error: unknown } | undefined

  get weight(): number {
    return this.queue.weight
  }

  push(value: unknown, weight: number, onRead: (weight: number) => void): void {
    this.queue.push({ value, weight, onRead })
    this.changed.wake()
  }

  /** Loops end, or throw `error`, once they have read what is there. */
  end(error?: unknown): void {
    this.ending ??= { error }
    this.changed.wake()
  }

  read(): AsyncIterableIterator<unknown> {
    const done = { done: true, value: undefined } as const
    let hasReturned = false
    const iterator: AsyncIterableIterator<unknown> = {
      next: async () => {
        while (!hasReturned) {
          const message = this.queue.shift()
          if (message) {
            message.onRead(message.weight)
            return { done: false, value: message.value }
          }
          if (this.ending?.error) throw this.ending.error
          if (this.ending) break
          await this.changed.wait()
        }
        return done
      },
      return: async () => {
        hasReturned = true
        this.changed.wake()
        return done
      },
      [Symbol.asyncIterator]: () => iterator,
    }
    return iterator
  }
}

/** An open socket, as a `SendQueue` sees it. */
export interface FrameWriter {
  hasRoom(): boolean
  write(frames: Frame[], weight: number): void
}

interface PendingMessage {
  frames: Frame[]
  weight: number
  resolve(): void
  reject(error: unknown): void
}

/** Holds outgoing messages until a socket is open and has room in its window. */
export class SendQueue {
  writer: FrameWriter | undefined
  private readonly queue = new Queue<PendingMessage>()
  private endError: unknown

  get isFull(): boolean {
    return this.queue.weight >= queueWeight
  }

  /** Resolves once the message has been written to the socket. */
  send(frames: Frame[]): Promise<void> {
    const weight = frames.reduce((sum, frame) => sum + frameSize(frame), 0)
    const sent = new Promise<void>((resolve, reject) => {
      if (this.endError) return reject(this.endError)
      this.queue.push({ frames, weight, resolve, reject })
      this.flush()
    })
    // A broadcast does not await each peer, and one that leaves must not end the process.
    sent.catch(() => {})
    return sent
  }

  /** Writes the messages that fit in the window, or all of them if the socket is about to close. */
  flush(isClosing = false): void {
    while (this.writer && (isClosing || this.writer.hasRoom())) {
      const message = this.queue.shift()
      if (!message) return
      this.writer.write(message.frames, message.weight)
      message.resolve()
    }
  }

  /** Rejects the waiting messages, and every later `send()`, with `error`. */
  end(error: unknown): void {
    this.endError = error
    this.writer = undefined
    for (let message = this.queue.shift(); message; message = this.queue.shift()) {
      message.reject(error)
    }
  }
}

// The queues at each end of a channel.
import { ShrError } from '../errors.js'
import { queueWeight, frameSize, type Frame } from './frames.js'

interface Link<Item> {
  item: Item
  next?: Link<Item>
}

/** Linked, because `shift` on a long array takes time in proportion to its length. */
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

/** Messages that have arrived, until a loop reads them. Leaving one loop keeps them for the next. */
export class ReceiveQueue {
  private readonly queue = new Queue<{ value: unknown; weight: number; onRead(it: number): void }>()
  private readonly readers = new Set<() => void>()
  private ending: { error: unknown } | undefined

  get weight(): number {
    return this.queue.weight
  }

  push(value: unknown, weight: number, onRead: (weight: number) => void): void {
    this.queue.push({ value, weight, onRead })
    this.wake()
  }

  /** Loops end, or throw `error`, once they have read what is there. */
  end(error?: unknown): void {
    this.ending ??= { error }
    this.wake()
  }

  private wake(): void {
    for (const reader of this.readers) reader()
    this.readers.clear()
  }

  read(): AsyncIterableIterator<unknown> {
    const done = { done: true, value: undefined } as const
    let hasLeft = false
    const iterator: AsyncIterableIterator<unknown> = {
      next: async () => {
        while (!hasLeft) {
          const message = this.queue.shift()
          if (message) {
            message.onRead(message.weight)
            return { done: false, value: message.value }
          }
          if (this.ending?.error) throw this.ending.error
          if (this.ending) break
          await new Promise<void>((resolve) => this.readers.add(resolve))
        }
        return done
      },
      return: async () => {
        hasLeft = true
        this.wake()
        return done
      },
      [Symbol.asyncIterator]: () => iterator,
    }
    return iterator
  }
}

/** An open socket, as an outbox sees it. */
export interface FrameWriter {
  hasRoom(): boolean
  write(frames: Frame[], weight: number): void
}

interface Letter {
  frames: Frame[]
  weight: number
  resolve(): void
  reject(error: unknown): void
}

/** Messages that wait for an open line with room on it. */
export class SendQueue {
  writer: FrameWriter | undefined
  private readonly queue = new Queue<Letter>()
  private refusal: unknown

  get isFull(): boolean {
    return this.queue.weight >= queueWeight
  }

  /** Resolves once the message is on the line. */
  send(frames: Frame[]): Promise<void> {
    const weight = frames.reduce((sum, frame) => sum + frameSize(frame), 0)
    const sent = new Promise<void>((resolve, reject) => {
      if (this.refusal) return reject(this.refusal)
      this.queue.push({ frames, weight, resolve, reject })
      this.flush()
    })
    // A broadcast does not await each peer, and one that leaves must not end the process.
    sent.catch(() => {})
    return sent
  }

  /** `isLast` sends everything, room or not, ahead of a close. */
  flush(isLast = false): void {
    while (this.writer && (isLast || this.writer.hasRoom())) {
      const letter = this.queue.shift()
      if (!letter) return
      this.writer.write(letter.frames, letter.weight)
      letter.resolve()
    }
  }

  /** Rejects what waits, and all that is sent later. */
  end(refusal: unknown): void {
    this.refusal = refusal
    this.writer = undefined
    for (let it = this.queue.shift(); it; it = this.queue.shift()) it.reject(refusal)
  }
}

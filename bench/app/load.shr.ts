import { lib, type Channel, type Events } from 'shrpc'
import type { Row } from './logic'

export async function echo(rows: Row[]) {
  return rows
}

export async function upload(file: File) {
  let size = 0
  const reader = file.stream().getReader()
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    size += piece.value.length
  }
  return size
}

export async function publish(value: number) {
  await lib<Events>('Events').publish('numbers', value)
}

export async function* follow() {
  const numbers = lib<Events>('Events').subscribe<number>('numbers')
  yield 0
  yield* numbers
}

export async function double(channel: Channel<number, number>) {
  for await (const value of channel) await channel.send(value * 2)
}

export async function fail(): Promise<number> {
  throw new Error('On purpose')
}

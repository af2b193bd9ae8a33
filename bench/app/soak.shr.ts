import { $, lib, type Channel, type Live } from 'shrpc'
import { add } from './calls.shr'

const values = new Map<number, number>()

export async function nested(value: number): Promise<number> {
  return $(add)(value, 1)
}

/** Makes a nested call for each message, so that many of them share one long-lived outer call. */
export async function nestedForEach(channel: Channel<number, number>) {
  for await (const value of channel) await channel.send(await $(add)(value, 1))
}

export async function neverReturns(_text: string): Promise<void> {
  await new Promise(() => {})
}

/** @route GET /values/{value} */
export async function byRoute(value: number) {
  return value
}

/** @idempotent */
export async function once(value: number) {
  return value
}

/** @live */
export async function read(slot: number) {
  lib<Live>('Live').dependsOn(`slot:${slot}`)
  return values.get(slot)
}

export async function write(slot: number, value: number) {
  values.set(slot, value)
  await lib<Live>('Live').invalidate(`slot:${slot}`)
}

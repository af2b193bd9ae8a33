// A ticket carries a run's keys to whichever backend watches them. It is sealed, so its holder can
// neither read the keys nor watch others. It goes stale once and for good, so it tells of one change:
// to hear of the next, its holder must pass the guards again.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from 'node:crypto'
import { unavailable } from '../errors.js'
import type { Store } from '../store/store.js'

export interface Ticket {
  /** Where the log of changes stood before the run began. */
  position: string
  /** Hashed. */
  keys: string[]
}

/** One length for all keys. A collision would cost only a needless run. */
export const hashKey = (key: string) =>
  createHash('sha256').update(key).digest('base64url').slice(0, 12)

/** When it lapses, each open query runs once more. */
const secretLifeMs = 86_400_000

/** Read on each use: a copy would outlive a flushed store, and then differ between backends. */
export async function readSecret(store: Store): Promise<Buffer> {
  const key = 'live:secret'
  let text = await store.read(key)
  if (text === undefined) {
    const fresh = JSON.stringify({ v: 1, secret: randomBytes(32).toString('base64url') })
    text = (await store.claim(key, fresh, secretLifeMs)) ?? fresh
  }
  const { v, secret } = JSON.parse(text) as { v: number; secret: string }
  if (v !== 1) throw unavailable('A newer backend keeps the live queries')
  return Buffer.from(secret, 'base64url')
}

const [nonceBytes, tagBytes] = [12, 16]

export function sealTicket({ position, keys }: Ticket, secret: Buffer): string {
  const nonce = randomBytes(nonceBytes)
  const cipher = createCipheriv('aes-256-gcm', secret, nonce)
  const sealed = [cipher.update([1, position, ...keys].join(' ')), cipher.final()]
  return Buffer.concat([nonce, cipher.getAuthTag(), ...sealed]).toString('base64url')
}

/** Gives `undefined` for a ticket that this secret did not seal. */
export function openTicket(text: string, secret: Buffer): Ticket | undefined {
  const bytes = Buffer.from(text, 'base64url')
  try {
    const nonce = bytes.subarray(0, nonceBytes)
    const cipher = createDecipheriv('aes-256-gcm', secret, nonce, { authTagLength: tagBytes })
    cipher.setAuthTag(bytes.subarray(nonceBytes, nonceBytes + tagBytes))
    const plain = `${cipher.update(bytes.subarray(nonceBytes + tagBytes))}${cipher.final()}`
    const [version, position, ...keys] = plain.split(' ')
    return version === '1' ? { position: position!, keys } : undefined
  } catch {
    return undefined
  }
}

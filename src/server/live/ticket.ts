// How live queries work. A query is a series of ordinary calls, and the backend keeps nothing between
// them. Each run returns a ticket: the keys that it read, and the position of the log of invalidations
// before it began. The client posts its tickets to `/@live`, where any backend holds the request until
// one of those keys is invalidated after that position. The client then runs that query again.
//
// A ticket is encrypted and authenticated, so its holder can neither read the keys nor watch others.
// A stale ticket stays stale: to hear of the next change, its holder must pass the guards again.
//
// live-service.ts runs a query and issues its ticket, invalidation-log.ts writes invalidations,
// invalidation-watcher.ts reads them, and long-poll.ts answers `/@live`.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import { unavailable } from '../errors.js'
import type { Store } from '../store/store.js'
import { sha256 } from '../sha256.js'

export interface Ticket {
  /** Where the log of invalidations stood before the run began. */
  position: string
  /** The hashes of the keys that the run depends on. */
  keys: string[]
}

/** Hashes a key to 12 characters. A collision would cost only a needless run. */
export const hashKey = (key: string) => sha256(key).slice(0, 12)

/** When the secret expires, each open query runs once more. */
const secretLifetimeMs = 86_400_000

/** Reads the secret, and creates one if the store has none. */
export async function readSecret(store: Store): Promise<Buffer> {
  const key = 'live:secret'
  let text = await store.read(key)
  if (text === undefined) {
    const fresh = JSON.stringify({ v: 1, secret: randomBytes(32).toString('base64url') })
    text = (await store.claim(key, fresh, secretLifetimeMs)) ?? fresh
  }
  const { v, secret } = JSON.parse(text) as { v: number; secret: string }
  if (v !== 1) throw unavailable('A newer backend keeps the live queries')
  return Buffer.from(secret, 'base64url')
}

const nonceBytes = 12
const tagBytes = 16

/** Encrypts a ticket with AES-GCM, as base64url of the nonce, the tag and the ciphertext. */
export function sealTicket({ position, keys }: Ticket, secret: Buffer): string {
  const nonce = randomBytes(nonceBytes)
  const cipher = createCipheriv('aes-256-gcm', secret, nonce)
  const plain = Buffer.from([1, position, ...keys].join(' '))
  const sealed = [cipher.update(plain), cipher.final()]
  return Buffer.concat([nonce, cipher.getAuthTag(), ...sealed]).toString('base64url')
}

/** Returns `undefined` for a ticket that this secret did not seal. */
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

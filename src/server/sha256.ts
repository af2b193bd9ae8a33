import { createHash } from 'node:crypto'

/** Returns the hash in base64url. Stored keys are made from it, so its format must not change. */
export const sha256 = (text: string) => createHash('sha256').update(text).digest('base64url')

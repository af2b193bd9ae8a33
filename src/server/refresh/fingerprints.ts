// The fingerprints of keys, which let a page tell which of its results a write has touched.
import { createHmac, randomBytes } from 'node:crypto'
import { anyKey } from '../../protocol/http/refresh.js'
import { FeatureState } from '../feature-state.js'
import { readSecret } from '../live/ticket.js'
import type { BackendState } from '../state.js'

/** More would not fit in the header buffer of a common proxy. */
export const maxFingerprints = 64

const rereadAfterMs = 60_000
const firstReadTimeoutMs = 250

const fingerprint = (secret: Buffer, text: string) =>
  createHmac('sha256', secret).update(text).digest('base64url').slice(0, 8)

/**
 * Keeps a copy of the store's secret, so that calls neither wait for the store nor fail with it.
 * While backends disagree on the secret, their pages only refresh more than they need to.
 */
class Fingerprinter {
  /** This backend's own, until the store has answered. */
  private secret: Buffer = randomBytes(32)
  private secretId = fingerprint(this.secret, 'id')
  private isReady = false
  private readAt = -Infinity

  constructor(private readonly backend: BackendState) {}

  /** Never rejects. */
  async print(keys: ReadonlySet<string>): Promise<string> {
    if (keys.size > maxFingerprints) return anyKey
    if (!this.isReady) await this.readFirst()
    else if (performance.now() - this.readAt > rereadAfterMs) void this.read()
    const fingerprints = [...keys].map((key) => fingerprint(this.secret, `key:${key}`))
    return [this.secretId, ...fingerprints].join('.')
  }

  /** Calls that arrive together each read, because on workerd one cannot await another's promise. */
  private async readFirst(): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    const timedOut = new Promise((resolve) => (timer = setTimeout(resolve, firstReadTimeoutMs)))
    await Promise.race([this.read(), timedOut])
    clearTimeout(timer)
    this.isReady = true
  }

  private async read(): Promise<void> {
    this.readAt = performance.now()
    try {
      this.secret = await readSecret(this.backend.settings.store)
      this.secretId = fingerprint(this.secret, 'id')
    } catch {
      // The last secret serves until the next read. A store reports its own outages.
    }
  }
}

export const fingerprinter = new FeatureState(
  'fingerprinter',
  (backend: BackendState) => new Fingerprinter(backend),
)

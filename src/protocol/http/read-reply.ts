import { ShrError } from '../errors.js'
import { revive } from '../values/revive.js'
import type { Codecs, Envelope } from '../values/wire-format.js'

/** Prints the backend's log lines, then returns the result or throws the failure. */
export function unwrapEnvelope(envelope: Envelope, status: number, codecs?: Codecs): unknown {
  envelope.log?.forEach((line) => console.log('[backend]', line))
  if (envelope.isOk) return revive(envelope.result, envelope.revive, codecs)
  throw new ShrError(envelope.code, envelope.err, {
    status: envelope.status ?? status,
    data: revive(envelope.data, envelope.revive, codecs),
  })
}

/** Returns a reply's result or its file, or throws its failure as a `ShrError`. */
export async function readReply(response: Response, codecs?: Codecs): Promise<unknown> {
  // Captures the name from `filename*=UTF-8''…`, which the backend sends last.
  const attachment = /^attachment(.*''(.*))?/.exec(response.headers.get('content-disposition')!)
  if (attachment && response.ok) {
    const blob = await response.blob()
    return attachment[1]
      ? new File([blob], decodeURIComponent(attachment[2]!), { type: blob.type })
      : blob
  }

  const text = await response.text()
  let envelope: Envelope | undefined
  try {
    envelope = JSON.parse(text)
  } catch {
    // A proxy's error page, say. It is reported below, with its status.
  }
  if (envelope?.isOk !== undefined) return unwrapEnvelope(envelope, response.status, codecs)
  throw new ShrError('BAD_REPLY', `Not an shrpc reply (HTTP ${response.status})`, {
    status: response.status,
  })
}

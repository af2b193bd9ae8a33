import type { StreamedBody } from '../../server/index.js'

/** At least the high-water mark of a Node socket, so that the host waits after writing each slice. */
export const sliceBytes = 64 * 1024

/**
 * Hands a body to a web `Response` in slices. A `Response` does not report when it has been
 * sent, but a host asks for the next slice only when it has written the last. So `onDone` is called
 * when the whole body is on its way, or when it has failed or been cancelled.
 */
export function paceBody(source: string | StreamedBody, onDone: () => void): StreamedBody {
  const stream = typeof source === 'object' ? source : undefined
  let unsent: Uint8Array = Buffer.from(typeof source === 'string' ? source : '')

  async function nextSlice(): Promise<Uint8Array | undefined> {
    if (unsent.length === 0) {
      const chunk = await stream?.next()
      if (chunk === undefined) return undefined
      unsent = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    }
    // A short remainder joins the slice before it, or the host would not wait for it.
    const length = unsent.length < 2 * sliceBytes ? unsent.length : sliceBytes
    const slice = unsent.subarray(0, length)
    unsent = unsent.subarray(length)
    return slice
  }

  return {
    async next() {
      let slice: Uint8Array | undefined
      try {
        slice = await nextSlice()
        return slice
      } finally {
        if (slice === undefined) onDone()
      }
    },
    cancel() {
      stream?.cancel()
      onDone()
    },
  }
}

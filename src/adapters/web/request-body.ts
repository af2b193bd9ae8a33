import { Readable } from 'node:stream'

/** Unlike `Readable.fromWeb`, never cancels the stream: that would lose an early error reply. */
export function toReadable(body: ReadableStream<Uint8Array>): Readable {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  const readable = new Readable({
    async read() {
      try {
        reader ??= body.getReader()
        let result = await reader.read()
        // Node would not ask for more after an empty chunk.
        while (result.value?.length === 0) result = await reader.read()
        readable.push(result.done ? null : result.value)
      } catch (error) {
        readable.destroy(error as Error)
      }
    },
  })
  // A body that nobody reads has no other error listener.
  return readable.on('error', () => {})
}

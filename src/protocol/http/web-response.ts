import type { Reply, StreamedBody } from './reply.js'

function toStream(body: StreamedBody): ReadableStream<Uint8Array> {
  const encoder = new TextEncoder()
  let isCancelled = false
  return new ReadableStream(
    {
      async pull(controller) {
        const piece = await body.next()
        if (isCancelled) return
        if (piece === undefined) controller.close()
        else controller.enqueue(typeof piece === 'string' ? encoder.encode(piece) : piece)
      },
      cancel() {
        isCancelled = true
        body.cancel()
      },
    },
    { highWaterMark: 0 },
  )
}

export function toWebResponse({ status, headers, body }: Reply): Response {
  const pairs = Object.entries(headers).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  )
  return new Response(typeof body === 'object' ? toStream(body) : body, { status, headers: pairs })
}

import { once } from 'node:events'
import { connect, createServer } from 'node:http2'
import type { AddressInfo } from 'node:net'

const hopByHop = /^(:|(host|connection|keep-alive|transfer-encoding|upgrade)$)/
const endToEnd = (headers) =>
  Object.fromEntries(Object.entries<any>(headers).filter(([name]) => !hopByHop.test(name)))

/**
 * Serves `listener` on a real h2c server, and returns an HTTP/1 listener that proxies to it. This
 * lets `fetch`, which speaks only HTTP/1 in the clear, run any test against `node:http2`.
 */
export async function behindHttp2(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1').unref()
  server.on('connection', (socket) => socket.unref())
  await once(server, 'listening')
  const session = connect(`http://127.0.0.1:${(server.address() as AddressInfo).port}`)
  await once(session, 'connect')
  session.unref()

  return (request, response) => {
    const { method, url, headers } = request
    const target = { ':method': method, ':path': url, ':authority': headers.host }
    const stream = session.request({ ...endToEnd(headers), ...target }, { endStream: false })
    stream.on('response', (received) => {
      // `flushHeaders` would recode Latin-1 values as UTF-8.
      response.writeHead(received[':status'], endToEnd(received)).write('', 'latin1')
      stream.pipe(response)
    })
    stream.on('error', () => response.destroy())
    response.on('close', () => stream.destroy(new Error('The caller left')))
    request.pipe(stream)
    // A body that was refused half-way must be drained, or its connection hangs the next request.
    stream.on('close', () => request.unpipe(stream).resume())
  }
}

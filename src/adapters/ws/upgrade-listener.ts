// Lets other upgrade handlers, and plain requests, use the same server.
import type { IncomingMessage, Server } from 'node:http'
import type { Duplex } from 'node:stream'

export type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void

/** Marks shrpc's listeners, and the requests that one of them has claimed. */
const shrpcMark = Symbol.for('shrpc.upgrade')

/**
 * Node hands every request with `Upgrade` to the upgrade listeners once there is one. So a client
 * that offers `h2c`, as Java's does, would lose its plain calls. This puts the request back on the
 * socket without that header, and has the server parse it again.
 */
function serveAsPlainRequest(
  server: Server,
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
) {
  const { method, url, httpVersion, rawHeaders } = request
  let text = `${method} ${url} HTTP/${httpVersion}\r\n`
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index]!
    if (name.toLowerCase() !== 'upgrade') text += `${name}: ${rawHeaders[index + 1]}\r\n`
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, 'latin1'), head]))
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket)
}

/** Passes the upgrades that `matches` accepts to `handle`. Returns a function that stops listening. */
export function listenForUpgrades(
  server: Server,
  matches: (request: IncomingMessage) => boolean,
  handle: UpgradeListener,
): () => void {
  const listener: UpgradeListener = (request, socket, head) => {
    if (shrpcMark in request) return
    if (matches(request)) {
      Object.assign(request, { [shrpcMark]: true })
      return handle(request, socket, head)
    }
    // No handler wants the upgrade if this listener is the last, and all the others are shrpc's.
    const listeners = server.listeners('upgrade')
    const isUnclaimed =
      listeners.at(-1) === listener && listeners.every((other) => shrpcMark in other)
    if (isUnclaimed) serveAsPlainRequest(server, request, socket, head)
  }
  server.on('upgrade', Object.assign(listener, { [shrpcMark]: true }))
  return () => void server.off('upgrade', listener)
}

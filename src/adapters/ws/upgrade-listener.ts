// Lets other upgrade handlers, and plain requests, use the same server.
import type { IncomingMessage, Server } from 'node:http'
import type { Duplex } from 'node:stream'

export type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void

/** Marks shrpc's listeners, and the requests that one of them has taken. */
const ours = Symbol.for('shrpc.upgrade')

/**
 * Node hands every request with `Upgrade` to the upgrade listeners once there is one. So a client
 * that offers `h2c`, as Java's does, would lose its plain calls. This parses the request again.
 */
function serveAsPlain(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer) {
  const { method, url, httpVersion, rawHeaders } = request
  const lines = rawHeaders.flatMap((name, index) =>
    index % 2 || /^upgrade$/i.test(name) ? [] : `${name}: ${rawHeaders[index + 1]}\r\n`,
  )
  const text = `${method} ${url} HTTP/${httpVersion}\r\n${lines.join('')}\r\n`
  socket.unshift(Buffer.concat([Buffer.from(text, 'latin1'), head]))
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket)
}

/** Gives `take` the upgrades that it `wants`. Gives the function that stops listening. */
export function listenForUpgrades(
  server: Server,
  wants: (request: IncomingMessage) => boolean,
  take: UpgradeListener,
): () => void {
  const listener: UpgradeListener = (request, socket, head) => {
    if (ours in request) return
    if (wants(request)) return take(Object.assign(request, { [ours]: true }), socket, head)
    const all = server.listeners('upgrade')
    const isUnwanted = all.at(-1) === listener && all.every((it) => ours in it)
    if (isUnwanted) serveAsPlain(server, request, socket, head)
  }
  server.on('upgrade', Object.assign(listener, { [ours]: true }))
  return () => void server.off('upgrade', listener)
}

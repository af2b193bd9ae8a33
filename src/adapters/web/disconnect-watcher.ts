import { IncomingMessage } from 'node:http'
import { onSocketClose } from '../node-http/connection.js'
import { suspendIdleTimeout, type BunServer } from './bun-server.js'

/**
 * Finds the Node request that a host has wrapped, as `@hono/node-server` does under a symbol. That
 * host does not abort the signal of a pipelined request which is still queued for its connection.
 */
function findNodeRequest(request: Request): IncomingMessage | undefined {
  const values = Object.getOwnPropertySymbols(request).map((key) => Reflect.get(request, key))
  return values.find((value) => value instanceof IncomingMessage)
}

/**
 * Tells its listeners when the caller of a web `Request` disconnects. Every call that takes longer
 * than a moment becomes a listener, so this also keeps Bun from closing its connection as idle.
 */
export class DisconnectWatcher {
  private readonly signal: AbortSignal
  private readonly listeners: (() => void)[] = []
  private hasLeft = false
  private isStopped = false
  private stopWatchingSocket: (() => void) | undefined
  private resumeIdleTimeout: (() => void) | undefined

  constructor(
    private readonly request: Request,
    private readonly bunServer: BunServer | undefined,
  ) {
    // Hosts create the signal on first use, and never abort one created after the disconnect.
    this.signal = request.signal
  }

  /** Calls back at once if the caller has already left. */
  readonly onLeave = (callback: () => void): void => {
    if (this.hasLeft) return callback()
    if (this.isStopped) return
    this.listeners.push(callback)
    // One listener on the signal serves all the calls of a batch.
    if (this.listeners.length === 1) this.watch()
  }

  /** Stops watching, once the whole reply has been handed over. A later disconnect aborts nothing. */
  readonly stop = (): void => {
    this.hasLeft ||= this.signal.aborted
    this.isStopped = true
    if (this.listeners.length === 0) return
    this.signal.removeEventListener('abort', this.notify)
    this.stopWatchingSocket?.()
    this.resumeIdleTimeout?.()
  }

  private watch(): void {
    const socket = findNodeRequest(this.request)?.socket
    if (this.signal.aborted || socket?.destroyed) return this.notify()
    this.signal.addEventListener('abort', this.notify)
    if (socket) this.stopWatchingSocket = onSocketClose(socket, this.notify)
    if (this.bunServer) this.resumeIdleTimeout = suspendIdleTimeout(this.bunServer, this.request)
  }

  private readonly notify = (): void => {
    this.hasLeft = true
    this.stop()
    for (const listener of this.listeners) listener()
  }
}

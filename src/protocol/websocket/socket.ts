// What passes between the WebSocket adapter and the backend.
import type { MessageCodec } from '../api/channel.js'
import type { Frame } from './frames.js'

/** What a request to open a WebSocket has asked for. */
export interface Upgrade {
  /** The peer speaks shrpc's subprotocol, so control frames pass. */
  hasControl: boolean
  codec?: MessageCodec
}

export interface Socket {
  /** Bytes that have been sent and have not yet left this process. */
  readonly bufferedAmount: number
  /** `onWritten` is called when the frame has left this process, or never will. */
  send(frame: Frame, onWritten?: () => void): void
  ping(): void
  pause(): void
  resume(): void
  close(code: number, reason: string): void
  /** Drops the connection, with no closing handshake. */
  terminate(): void
}

export interface SocketListener {
  onFrame(frame: Frame): void
  onPong(): void
  /** The peer has broken WebSocket's rules or the size limit. `code` is the close code for that. */
  onFault(code: number): void
  onClose(): void
}

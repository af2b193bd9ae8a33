/** The backend's end of a two-way connection. It receives `In` and sends `Out`. */
export interface Channel<In, Out> extends AsyncIterable<In> {
  /** Waits while the peer is slow. */
  send(message: Out): Promise<void>
  close(reason?: string): void
  /** Never set. The compiler and `$.connect` read both types from it. */
  readonly '~channel'?: { in: In; out: Out }
}

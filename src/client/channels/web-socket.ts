// `#web-socket` everywhere but in Node.
import { headersPrefix } from '../../protocol/websocket/frames.js'

/** `onRefused` gets the HTTP status of a refused upgrade, where the platform tells it. */
export type OpenSocket = (
  url: string,
  protocols: string[],
  headers: Headers,
  onRefused: (status: number) => void,
) => WebSocket

/** Sends the headers in a subprotocol: a browser cannot set them, and a URL would be logged. */
export const openSocket: OpenSocket = (url, protocols, headers) => {
  const bytes = new TextEncoder().encode(JSON.stringify(Object.fromEntries(headers)))
  const base64 = btoa(String.fromCharCode(...bytes))
  const token = headersPrefix + base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
  return new WebSocket(url, bytes.length > 2 ? [...protocols, token] : protocols)
}

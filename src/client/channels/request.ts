import { localUrl } from '../../protocol/global-state.js'
import { setupError, ShrError } from '../../protocol/errors.js'
import { callHeader } from '../../protocol/http/reply.js'
import type { CallOptions, ClientCall, Target } from '../options.js'
import { prepare } from '../http/send.js'

/** Proxies refuse a longer request line, and a browser does not say why a WebSocket failed. */
const maxPathLength = 8000

/** The request that opens a channel. Everything is in its URL. */
export function prepareChannel(target: Target, args: unknown[], options: CallOptions): ClientCall {
  const call = prepare(target, args, options)
  const { headers, body, name } = call
  if (typeof body === 'object') throw new ShrError('BAD_REQUEST', 'A channel cannot take a file')
  const callInfo = headers.get(callHeader) ?? encodeURIComponent(JSON.stringify({ name }))
  call.path += `${call.path.includes('?') ? '&' : '?'}@call=${callInfo}`
  // Without a route, the stub does not know the parameters' names.
  if (body) call.path += `&@args=${encodeURIComponent(body)}`
  if (call.path.length > maxPathLength) {
    const message = `The arguments of ${name} are too long for a URL. Send them as a message.`
    throw new ShrError('TOO_LARGE', message, { status: 414 })
  }
  headers.delete(callHeader)
  headers.delete('content-type')
  return Object.assign(call, { method: 'GET', body: undefined, alone: true })
}

export function socketUrl(address: string): string {
  try {
    const url = new URL(address, globalThis.document?.baseURI ?? globalThis.location?.href)
    if (!address.startsWith(localUrl)) return url.href.replace(/^http/, 'ws')
  } catch {
    // A relative URL cannot be resolved outside a browser.
  }
  throw setupError("Outside a page, $.connect needs the backend's full url")
}

// A browser cannot set headers on a WebSocket. So `$.connect` carries its headers, and the name of its
// message codec, in the subprotocols that it offers.
import { validateHeaderValue, type IncomingMessage } from 'node:http'
import type { MessageCodec } from '../../protocol/api/channel.js'
import { codecPrefix, headersPrefix, subprotocol } from '../../protocol/websocket/frames.js'
import type { Upgrade } from '../../protocol/websocket/socket.js'

const alwaysCarried = ['authorization', 'traceparent', 'tracestate', 'baggage']

/** A backend trusts these because only a browser or a proxy can set them. */
const neverCarried =
  /^(origin|cookie|host|referer|forwarded|via|connection|upgrade|x-real-ip)$|^(sec|proxy|x-forwarded)-/

/**
 * Returns the names of the headers that a client may carry. It is an allow-list, because a proxy
 * that strips a header such as `X-User` from callers cannot see one inside a subprotocol.
 */
export function allowedCarriedHeaders(listed: readonly string[] = []): Set<string> {
  const names = listed.map((name) => name.toLowerCase())
  const forbidden = names.find((name) => neverCarried.test(name))
  if (forbidden)
    throw new TypeError(`headers holds ${forbidden}, which a page must not be able to set`)
  return new Set([...alwaysCarried, ...names])
}

export const offeredSubprotocols = ({ headers }: IncomingMessage): string[] =>
  headers['sec-websocket-protocol']?.split(',').map((token) => token.trim()) ?? []

export interface Offer extends Upgrade {
  /** The subprotocol to answer with. */
  chosen: string | undefined
  /** The carried headers, overridden by the request's own. */
  headers: Record<string, string | undefined>
  /** Carried headers that are not on the list. */
  ignored: string[]
  /** Why the offer must be rejected. */
  problem?: string
}

function readCarriedHeaders(token: string): [string, string][] {
  const text = Buffer.from(token.slice(headersPrefix.length), 'base64url').toString()
  return Object.entries(JSON.parse(text)).map(([name, value]) => {
    if (typeof value !== 'string') throw new TypeError('A header is text')
    validateHeaderValue(name, value)
    return [name.toLowerCase(), value]
  })
}

export function readOffer(
  request: IncomingMessage,
  allowed: Set<string>,
  codec?: MessageCodec,
): Offer {
  const offered = offeredSubprotocols(request)
  const codecToken = offered.find((token) => token.startsWith(codecPrefix))
  const headersToken = offered.find((token) => token.startsWith(headersPrefix))
  const hasControl = offered.includes(subprotocol)
  const offer: Offer = {
    hasControl,
    codec: codecToken ? codec : undefined,
    chosen: hasControl ? subprotocol : codecToken,
    headers: { ...request.headers } as Offer['headers'],
    ignored: [],
  }
  if (codecToken && (!codec || codecToken !== codecPrefix + codec.name)) {
    offer.problem = `attachWebSocket has no messageCodec named ${codecToken.slice(codecPrefix.length)}`
  }
  try {
    for (const [name, value] of headersToken ? readCarriedHeaders(headersToken) : []) {
      if (allowed.has(name)) offer.headers[name] ??= value
      else offer.ignored.push(name)
    }
  } catch {
    offer.problem = 'The headers in the subprotocol are malformed'
  }
  return offer
}

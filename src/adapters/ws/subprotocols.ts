// What a client asks for through the subprotocols that it offers.
import { validateHeaderValue, type IncomingMessage } from 'node:http'
import type { MessageCodec } from '../../protocol/api/channel.js'
import { codecPrefix, headersPrefix, subprotocol } from '../../protocol/websocket/frames.js'
import type { Upgrade } from '../../protocol/websocket/socket.js'

const alwaysCarried = ['authorization', 'traceparent', 'tracestate', 'baggage']

/** A backend trusts these because only a browser or a proxy can set them. */
const neverCarried =
  /^(origin|cookie|host|referer|forwarded|via|connection|upgrade|x-real-ip)$|^(sec|proxy|x-forwarded)-/

/**
 * An allow-list, because a proxy that strips a header such as `X-User` from callers cannot see it
 * inside a subprotocol.
 */
export function carriedHeaders(listed: readonly string[] = []): Set<string> {
  const names = listed.map((it) => it.toLowerCase())
  const barred = names.find((it) => neverCarried.test(it))
  if (barred) throw new TypeError(`headers holds ${barred}, which a page must not be able to set`)
  return new Set([...alwaysCarried, ...names])
}

export const offeredBy = ({ headers }: IncomingMessage): string[] =>
  headers['sec-websocket-protocol']?.split(',').map((it) => it.trim()) ?? []

export interface Offer extends Upgrade {
  /** The subprotocol to answer with. */
  chosen: string | undefined
  /** The request's own headers, over those that it carried. */
  headers: Record<string, string | undefined>
  /** Carried headers that are not on the list. */
  ignored: string[]
  /** Why the offer cannot be taken. */
  problem?: string
}

function readCarried(token: string): [string, string][] {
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
  const offered = offeredBy(request)
  const codecToken = offered.find((it) => it.startsWith(codecPrefix))
  const headersToken = offered.find((it) => it.startsWith(headersPrefix))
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
    for (const [name, value] of headersToken ? readCarried(headersToken) : []) {
      if (allowed.has(name)) offer.headers[name] ??= value
      else offer.ignored.push(name)
    }
  } catch {
    offer.problem = 'The headers in the subprotocol are malformed'
  }
  return offer
}

type HeaderSource = Iterable<[string, string]> | Record<string, string | string[] | undefined>

/** The request on whose behalf the calls are made: Node's, Express's, a web one, or just headers. */
export interface OuterRequest {
  headers?: HeaderSource
  socket?: { remoteAddress?: string }
  /** Express's, which follows `trust proxy`. */
  ip?: string
}

/** Returns the headers as a record with lower-case names. */
export function readHeaders(source: HeaderSource = {}): Record<string, string> {
  const pairs = Symbol.iterator in source ? [...source] : Object.entries(source)
  const defined = pairs.filter(([, value]) => value !== undefined)
  return Object.fromEntries(defined.map(([name, value]) => [name.toLowerCase(), `${value}`]))
}

/** Headers that describe the outer request itself. The others describe who sent it. */
const requestSpecific =
  /^(:|content-|if-|sec-|transfer-encoding$|origin$|upgrade$|range$|accept$|idempotency-key$|last-event-id$|shrpc-)/

/** The headers that an in-process call inherits, so that it runs as the same user. */
export function inheritedHeaders(outer: Readonly<Record<string, string | undefined>>) {
  return Object.fromEntries(Object.entries(outer).filter(([name]) => !requestSpecific.test(name)))
}

// Whom an Idempotency-Key belongs to. Only `call.caller` says so for certain. Without it, anything in
// the request may be what identifies the caller, so each part falls into one of three classes:
// - Identity, such as an API key. Another value is another caller, who gets a call of their own.
// - Incidental, such as a trace id. It is ignored.
// - Unknown: all the rest. If it differs, the request may be a retry or another caller. It is
//   refused, since a replay could leak an outcome and a run could double a write.
import { createHash } from 'node:crypto'
import { isIP } from 'node:net'
import type { CallScope } from '../call/call-scope.js'

export interface CallerFingerprint {
  /** A hash of the identity besides Authorization and Cookie, if the request has one. */
  identity?: string
  /** A hash of the unknown parts, if the request has any. */
  context?: string
}

type Part = [name: string, value: string]

/** Only names whose values are stable: one that changes between tries would run a call twice. */
const identityName =
  /(^|-)(api-?key|subscription-key|(user|tenant|account|customer|org|organization)(-?id)?)$/

/** Exact names where a family also holds identities, as `x-forwarded-user` is among `x-forwarded-*`. */
const incidentalNames = [
  // Already part of the record's key, except for the host name, which is compared separately.
  'authorization|cookie|idempotency-key|host',
  // HTTP itself, browsers and shrpc
  ':.*|accept(-.*)?|content-.*|if-.*|sec-.*|shrpc-.*|cache-control|connection|date|dnt|early-data',
  'expect|keep-alive|max-forwards|origin|pragma|priority|range|referer|save-data|te|trailer',
  'transfer-encoding|upgrade(-insecure-requests)?|user-agent|x-requested-with|.*[cx]srf.*',
  // Tracing, request ids and retry counters
  '(.*-)?(trace|tracing|span|correlation|baggage|attempts?|retry|retries|nonce|timestamp)(-.*)?',
  '.*(request|req|trace|span|correlation|invocation|transaction)-?id|traceparent|tracestate',
  'b3|x-b3-.*|x-datadog-.*|x-instana-.*|newrelic|x-newrelic-.*|elastic-apm-.*|sw8(-.*)?|x-dynatrace',
  'request-context|x-(request|queue)-start|amz-sdk-.*|x-stainless-.*',
  // Proxies and CDNs
  'via|forwarded|cdn-loop|proxy-connection|x-varnish|x-timer|x-scheme|x-original-ur[il]',
  'x-(original-)?forwarded-(for|host|port|proto|protocol|scheme|server|ssl|prefix)',
  '(.*-)?(real|client|connecting)-ip|cf-(ray|visitor|ip.*|ew-via)|x-amz-cf-id|cloudfront-.*',
  'x-envoy-.*|x-azure-(ref|clientip|socketip)|x-arr-log-id|x-vercel-(id|ip-.*|forwarded-for)',
  'fly-(region|forwarded-.*)|fastly-(ff|ssl)|connect-time|total-route-time',
]
const incidentalName = new RegExp(`^(${incidentalNames.join('|')})$`)

/** Where authentication middleware leaves its result: `req.user`, `res.locals.tenantId`. */
const principalProperty =
  /^(current)?(user|auth|account|tenant|customer|org|organization|principal|identity|caller|apiKey)(_?id)?$/i

/** A principal is known by the first of these. Its other fields may change between tries. */
const idProperties = ['id', '_id', 'sub', 'userId', 'uid', 'username', 'email', 'name']

/** The members of Express's and Node's requests that are read here. */
interface RawRequest {
  baseUrl?: unknown
  hostname?: unknown
  res?: { locals?: object }
  socket?: { getPeerCertificate?(): { fingerprint256?: string } | null }
}

export function hashOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url')
}

function idOf(principal: unknown): string | undefined {
  if (principal === undefined || principal === null) return undefined
  if (typeof principal !== 'object') return String(principal)
  const fields = principal as Record<string, unknown>
  const property = idProperties.find((name) => fields[name] !== undefined)
  return property && String(fields[property])
}

function* principalsOf(raw: RawRequest): Generator<Part> {
  for (const holder of [raw, raw.res?.locals ?? {}]) {
    for (const name of Object.keys(holder)) {
      const id = principalProperty.test(name) ? idOf(Reflect.get(holder, name)) : undefined
      if (id !== undefined) yield [`.${name}`, id]
    }
  }
}

/** Yields the headers, and the query's keys that are not arguments. */
function* namedPartsOf({ headers, request, entry }: CallScope): Generator<Part> {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) yield [name, value]
  }
  const queryStart = request.url.indexOf('?')
  if (queryStart < 0) return
  for (const [name, value] of new URLSearchParams(request.url.slice(queryStart))) {
    const isArgument = entry.params.some((parameter) => parameter.name === name)
    if (!isArgument) yield [name.toLowerCase().replaceAll('_', '-'), value]
  }
}

/** Yields the parts of the address that may name a tenant, and the TLS client certificate. */
function* connectionPartsOf(call: CallScope, raw: RawRequest): Generator<Part> {
  // A port or an IP address only tells one backend from another.
  const host = String(raw.hostname ?? call.headers.host ?? '').replace(/:\d+$|[[\]]/g, '')
  if (host && host !== 'localhost' && !isIP(host)) yield [':host', host.toLowerCase()]
  if (typeof raw.baseUrl === 'string' && raw.baseUrl !== '/api') yield [':mount', raw.baseUrl]
  const certificate = raw.socket?.getPeerCertificate?.()?.fingerprint256
  if (certificate) yield [':certificate', certificate]
}

const hashParts = (parts: Part[]) => (parts.length > 0 ? hashOf(parts.sort()) : undefined)

export function fingerprintCaller(call: CallScope): CallerFingerprint {
  if (call.caller !== undefined) return {}
  const raw: RawRequest = Object(call.raw)
  const identity = [...principalsOf(raw)]
  const unknown = [...connectionPartsOf(call, raw)]
  for (const part of namedPartsOf(call)) {
    const [name] = part
    if (incidentalName.test(name)) continue
    if (identityName.test(name)) identity.push(part)
    else unknown.push(part)
  }
  return { identity: hashParts(identity), context: hashParts(unknown) }
}

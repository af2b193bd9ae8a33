// Whom an Idempotency-Key belongs to. Only `call.caller` says so for certain. Without it, anything in
// the request may be what identifies the caller, so each part falls into one of three classes:
// - Identity, such as an API key. Another value is another caller, who gets a call of their own.
// - Incidental, such as a trace id. It is ignored.
// - Unknown: all the rest. If it differs, the request may be a retry or another caller. It is
//   refused, since a replay could leak an outcome and a run could double a write.
import { isIP } from 'node:net'
import { isArgumentKey } from '../arguments/bind-inputs.js'
import type { CallScope } from '../call/call-scope.js'
import { callerIdOf } from '../call/caller-id.js'
import { isIncidentalHeader } from '../http/incidental-headers.js'
import { sha256 } from '../sha256.js'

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
  return sha256(JSON.stringify(value))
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
    const isArgument = name === '@call' || isArgumentKey(entry, name)
    if (!isArgument) yield [name.toLowerCase().replaceAll('_', '-'), value]
  }
}

/** Leaves out a port or an IP address, which only tells one backend from another. */
function hostNameOf(host: unknown = ''): string | undefined {
  const name = String(host)
    .replace(/:\d+$|[[\]]/g, '')
    .toLowerCase()
  return name && name !== 'localhost' && !isIP(name) ? name : undefined
}

/** Yields the parts of the address that may name a tenant, and the TLS client certificate. */
function* connectionPartsOf(call: CallScope, raw: RawRequest): Generator<Part> {
  const { host, 'x-forwarded-host': forwardedHost, 'x-forwarded-prefix': prefix } = call.headers
  for (const address of new Set([raw.hostname ?? host, forwardedHost].map(hostNameOf))) {
    if (address) yield [':host', address]
  }
  if (prefix) yield [':prefix', prefix]
  if (typeof raw.baseUrl === 'string' && raw.baseUrl !== '/api') yield [':mount', raw.baseUrl]
  const certificate = raw.socket?.getPeerCertificate?.()?.fingerprint256
  if (certificate) yield [':certificate', certificate]
}

const hashParts = (parts: Part[]) => (parts.length > 0 ? hashOf(parts.sort()) : undefined)

export function fingerprintCaller(call: CallScope): CallerFingerprint {
  if (callerIdOf(call) !== undefined) return {}
  const raw: RawRequest = Object(call.raw)
  const identity = [...principalsOf(raw)]
  const unknown = [...connectionPartsOf(call, raw)]
  for (const part of namedPartsOf(call)) {
    const [name] = part
    if (isIncidentalHeader(name)) continue
    if (identityName.test(name)) identity.push(part)
    else unknown.push(part)
  }
  return { identity: hashParts(identity), context: hashParts(unknown) }
}

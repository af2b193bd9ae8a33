// Every way to make a function run. To hold another to all the guarantees, add a row.
//
// The rows write the wire format themselves, so that they can send what `$` never would.
import { once } from 'node:events'
import { $, ShrError } from 'shrpc'
import { expect } from 'vitest'
import type { Backend } from 'shrpc/server'
import { WebSocket } from 'ws'
import type { Form } from './app.js'
import type { Deployment } from './deployment.js'
import { toolCall } from './tool-calls.js'

export interface Request {
  /** The function's name in its file. */
  name: string
  /** The one argument, as JSON text. */
  json: string
  headers: Record<string, string>
  signal?: AbortSignal
}

/** What a caller learns, in the same terms for every way in. */
export interface Outcome {
  status: number
  result?: any
  code?: string
  err?: string
  data?: any
  headers?: Headers
}

export interface WayIn {
  /** The form of function that this way calls. */
  form: Form
  /** Set where no adapter takes part, so that the row runs once. */
  needsNoServer?: boolean
  /** Set where the function never runs. A guarantee includes such a row with `withChecks`. */
  isCheck?: boolean
  /** Another way in, whose exceptions from guarantees apply to this one too. */
  resembles?: string
  /** Returns what the adapter serves, if that is not the backend itself. */
  mount?(backend: Backend): Backend
  send(deployment: Deployment, request: Request): Promise<Outcome>
}

function fetchJson({ url, fetch }: Deployment, request: Request, method: string, path, body?) {
  const type = body === undefined ? {} : { 'content-type': 'application/json' }
  const headers = { ...type, ...request.headers }
  return fetch(url + path, { method, headers, body, signal: request.signal })
}

async function readEnvelope(response: Response): Promise<Outcome> {
  return { ...(await response.json()), status: response.status, headers: response.headers }
}

export const formType = 'application/x-www-form-urlencoded'

const query = ({ json }: Request) => `?value=${encodeURIComponent(json)}`

/** Posts the argument as the one field of a URL-encoded form, as a browser does with JavaScript off. */
function sendAsForm(deployment: Deployment, request: Request): Promise<Outcome> {
  const headers = { 'content-type': formType, accept: 'text/html', ...request.headers }
  const body = query(request).slice(1)
  return fetchJson(deployment, { ...request, headers }, 'POST', `/call/${request.name}`, body).then(
    readEnvelope,
  )
}

async function sendInBatch(deployment: Deployment, request: Request): Promise<Outcome> {
  const item = `{"name":"call/${request.name}","args":[${request.json}]}`
  // A second item, so that the first is not alone. It fails without running anything.
  const response = await fetchJson(deployment, request, 'POST', '/', `[${item},{"name":"none"}]`)
  if (!response.ok) return readEnvelope(response)
  const [envelope] = await response.json()
  return { status: 200, ...envelope, headers: response.headers }
}

/** Lists the function as a mounted query of a write that touches its key. */
async function sendAsRefresh(deployment: Deployment, request: Request): Promise<Outcome> {
  const json = request.json.replace(/[^ -~]/g, (char) => {
    return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
  })
  const refresh = `{"queries":[{"name":"live/${request.name}","args":[${json}]}]}`
  const write = { ...request, headers: { ...request.headers, 'shrpc-refresh': refresh } }
  const outcome = await fetchJson(deployment, write, 'POST', '/extras/touch', '[]')
  if (!outcome.ok) return readEnvelope(outcome)
  const [envelope] = (await outcome.json()).refresh
  return { status: 200, ...envelope, headers: outcome.headers }
}

async function sendAsRest(deployment: Deployment, request: Request): Promise<Outcome> {
  const path = `/plain/${request.name}`
  const response = await fetchJson(deployment, request, 'POST', path, request.json)
  const { status, headers } = response
  const body = await response.json()
  if (response.ok) return { status, headers, result: body }
  expect(headers.get('content-type')).toBe('application/problem+json')
  return { status, headers, code: body.code, err: body.detail, data: body.data }
}

async function sendAsStream(deployment: Deployment, request: Request): Promise<Outcome> {
  const path = `/stream/${request.name}`
  const response = await fetchJson(deployment, request, 'POST', path, `[${request.json}]`)
  if (!response.ok) return readEnvelope(response)
  const [event] = (await response.text()).split('\n\n').filter((text) => /^data:/m.test(text))
  const data = JSON.parse(/^data: (.*)$/m.exec(event)![1])
  if (event.includes('event: shrpc.error')) return data
  return { status: 200, result: data, headers: response.headers }
}

async function sendOnChannel({ url }: Deployment, request: Request): Promise<Outcome> {
  const address = `${url.replace('http', 'ws')}/channel/${request.name}${query(request)}`
  const socket = new WebSocket(address, ['shrpc.v1'], { headers: request.headers })
  request.signal?.addEventListener('abort', () => socket.terminate())
  const frames: string[] = []
  socket.on('message', (frame) => frames.push(`${frame}`))
  const refused = once(socket, 'unexpected-response').then(async ([, response]) => {
    const text = Buffer.concat(await response.toArray()).toString()
    return { ...JSON.parse(text), status: response.statusCode }
  })
  const closed = once(socket, 'close').then(() => {
    const failure = frames.find((frame) => frame.startsWith('#{"failure"'))
    if (failure) return JSON.parse(failure.slice(1)).failure
    const message = frames.find((frame) => !frame.startsWith('#'))
    if (!message) throw new Error('The channel closed with no message')
    return { status: 200, result: JSON.parse(message) }
  })
  return Promise.race([refused, closed])
}

/** Calls `$` inside a server render. Results are put in their wire form, as the other rows have them. */
async function sendInProcess({ backend, stubs }: Deployment, request: Request): Promise<Outcome> {
  const { name, json, signal } = request
  const { 'idempotency-key': key, ...headers } = request.headers
  const options = { signal, headers: key ? { 'idempotency-key': key } : {} }
  // A name that the app lacks has no stub, and a scope leaves calls to it to the network.
  const call = () => $(stubs.call[name], options)(JSON.parse(json))
  try {
    const result = await backend.scope({ headers }, call)
    return { status: 200, result: JSON.parse(JSON.stringify(result, toWireForm)) }
  } catch (error) {
    if (!(error instanceof ShrError)) throw error
    return { status: error.status, code: error.code, err: error.message, data: error.data }
  }
}

/** Checks a function of the given form. Issues are put as the failure that a call would have. */
function checking(form: Form): WayIn {
  async function send(deployment: Deployment, request: Request): Promise<Outcome> {
    const path = `/@check?name=${form}/${request.name}`
    const body = `{"value":${request.json}}`
    const outcome = await fetchJson(deployment, request, 'POST', path, body).then(readEnvelope)
    if (!outcome.result?.issues.length) return outcome
    const data = outcome.result.issues.map((issue) => ({
      ...issue,
      path: ['value', ...issue.path].join('.'),
    }))
    return { status: 400, code: 'INVALID_ARGUMENTS', data }
  }
  return { form, isCheck: true, send }
}

function toWireForm(_key: string, value: unknown) {
  if (value instanceof Map) return [...value]
  return typeof value === 'bigint' ? `${value}` : value
}

export const waysIn = {
  name: {
    form: 'call',
    send: (deployment, request) =>
      fetchJson(deployment, request, 'POST', `/call/${request.name}`, `[${request.json}]`).then(
        readEnvelope,
      ),
  },
  'GET route': {
    form: 'get',
    send: (deployment, request) =>
      fetchJson(deployment, request, 'GET', `/routes/${request.name}${query(request)}`).then(
        readEnvelope,
      ),
  },
  'PUT route': {
    form: 'put',
    send(deployment, request) {
      const body = `{"value":${request.json}}`
      return fetchJson(deployment, request, 'PUT', `/routes/${request.name}`, body).then(
        readEnvelope,
      )
    },
  },
  REST: { form: 'rest', send: sendAsRest },
  'HTML form': { form: 'call', send: sendAsForm },
  batch: { form: 'call', send: sendInBatch },
  stream: { form: 'stream', send: sendAsStream },
  channel: { form: 'channel', send: sendOnChannel },
  live: {
    form: 'live',
    send(deployment, request) {
      const live = { ...request, headers: { ...request.headers, 'shrpc-live': '1' } }
      return fetchJson(deployment, live, 'POST', `/live/${request.name}`, `[${request.json}]`).then(
        readEnvelope,
      )
    },
  },
  refresh: { form: 'live', send: sendAsRefresh },
  'in-process': { form: 'call', needsNoServer: true, send: sendInProcess },
  tool: toolCall('2026-07-28', 'call'),
  'tool of an older client': toolCall('2025-11-25', 'call'),
  'streaming tool': { ...toolCall('2026-07-28', 'stream'), resembles: 'stream' },
  check: checking('call'),
  'check of a route': checking('get'),
  'check of a live query': checking('live'),
  'check of a stream': checking('stream'),
  'check of a channel': checking('channel'),
} satisfies Record<string, WayIn>

export type WayName = keyof typeof waysIn

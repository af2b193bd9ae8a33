// Turns the reply of an ordinary call into a tool's result. A reply's JSON already has the plain wire
// forms, such as an ISO string for a `Date`.
import type { CallToolResult } from '@modelcontextprotocol/server'
import type { Limits } from '../../protocol/limits.js'
import { endEvent, errorEvent } from '../../protocol/sse/print-events.js'
import { createEventParser } from '../../protocol/sse/read-events.js'
import type { Failure } from '../../protocol/values/wire-format.js'
import type { Reply, StreamedBody } from '../../server/index.js'
import { isEventStream } from '../replies.js'
import { toFileContent } from './file-content.js'

interface ResultOptions {
  /** The tool has an output schema, so clients demand structured content. */
  hasSchema: boolean
  limits: Limits
  onValue(value: unknown): Promise<void>
}

const textContent = (text: string) => ({ type: 'text' as const, text })

function valueResult(value: unknown, hasSchema: boolean): CallToolResult {
  if (value === undefined && !hasSchema) return { content: [textContent('Done.')] }
  const structuredContent = value ?? null
  const text = typeof value === 'string' ? value : JSON.stringify(structuredContent)
  return { content: [textContent(text)], structuredContent }
}

/** One JSON text, so that a model reads the message and a program can parse the rest. */
function errorResult({ code, err, status, data }: Failure, more?: object): CallToolResult {
  const text = JSON.stringify({ error: err, code, status, data, ...more })
  return { isError: true, content: [textContent(text)] }
}

function tooLarge(what: string, { body }: Limits): Failure {
  const err = `The tool ran, but ${what} is over limits.body, which is ${body} bytes`
  return { isOk: false, err, code: 'TOO_LARGE', status: 413 }
}

/** Whether marks name a `NaN` or an `Infinity`. Such a number is sent as text, which its schema refuses. */
const hasNonFiniteNumber = (marks = '') => /"number"(?!:)/.test(marks)

/** A client throws on a result that breaks the schema, and the model would not learn that the tool ran. */
function nonFiniteResult(result: unknown): CallToolResult {
  const err =
    'The tool ran, but its result has NaN or Infinity, which its output schema cannot hold'
  return errorResult({ isOk: false, err, code: 'INTERNAL', status: 500 }, { result })
}

/** A stream's result is the list of its values. */
async function streamResult(body: StreamedBody, options: ResultOptions): Promise<CallToolResult> {
  const parse = createEventParser()
  const values: unknown[] = []
  let size = 0
  let breaksSchema = false
  for (let piece = await body.next(); piece !== undefined; piece = await body.next()) {
    for (const { event, data, revive } of parse(piece as string)) {
      if (event === endEvent) {
        return breaksSchema ? nonFiniteResult(values) : valueResult(values, options.hasSchema)
      }
      if (data === undefined) continue
      if (event === errorEvent) {
        return errorResult(JSON.parse(data), values.length > 0 ? { valuesSoFar: values } : {})
      }
      size += Buffer.byteLength(data) + 1
      if (size > options.limits.body) return errorResult(tooLarge('its stream', options.limits))
      breaksSchema ||= options.hasSchema && hasNonFiniteNumber(revive)
      values.push(JSON.parse(data))
      await options.onValue(values.at(-1))
    }
  }
  throw new Error('The stream closed without its last event')
}

async function fileResult(reply: Reply, body: StreamedBody, limits: Limits) {
  if (Number(reply.headers['content-length']) > limits.body) {
    return errorResult(tooLarge('its file', limits))
  }
  const chunks: Uint8Array[] = []
  try {
    for (let chunk = await body.next(); chunk; chunk = await body.next()) {
      chunks.push(chunk as Uint8Array)
    }
  } catch {
    // The backend has logged the cause, which may name a path on its disk.
    const err = 'The tool ran, but its file could not be read'
    return errorResult({ isOk: false, err, code: 'INTERNAL', status: 500 })
  }
  return { content: [toFileContent(Buffer.concat(chunks), reply.headers)] }
}

export async function toToolResult(reply: Reply, options: ResultOptions): Promise<CallToolResult> {
  const { status, headers, body } = reply
  if (typeof body === 'object') {
    try {
      if (isEventStream(reply)) return await streamResult(body, options)
      return await fileResult(reply, body, options.limits)
    } finally {
      // Ends the call if its body was not read to the end.
      body.cancel()
    }
  }
  const envelope = JSON.parse(body!) as Failure | { isOk: true; result: unknown; revive?: unknown }
  if (envelope.isOk) {
    const { result, revive } = envelope
    const breaksSchema = options.hasSchema && hasNonFiniteNumber(JSON.stringify(revive))
    return breaksSchema ? nonFiniteResult(result) : valueResult(result, options.hasSchema)
  }
  const retryAfterSeconds = Number(headers['retry-after']) || undefined
  return errorResult({ ...envelope, status }, { retryAfterSeconds })
}

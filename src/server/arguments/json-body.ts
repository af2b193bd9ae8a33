import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import type { Limits } from '../../protocol/limits.js'
import { Budget } from '../../protocol/validation/budget.js'
import { LazyTimeout } from './lazy-timeout.js'
import {
  badRequest,
  bodyTimeout,
  clientDisconnected,
  tooDeep,
  tooLarge,
  unsupportedMedia,
} from '../errors.js'
import type { BackendRequest } from '../http/request.js'

const jsonType = /^application\/([\w.-]+\+)?json\s*(;\s*charset="?utf-?8"?\s*)?;?$/i

type Use<T> = (body: unknown) => T

/** Parsing text shorter than this cannot take much memory. */
const harmlessLength = 512 * 1024

/**
 * Throws if parsing alone would exceed `limits.decodeMemory`. Only one kind of text can do that: V8
 * stores `{"34":0}` as an array of 35 slots, fifty times the size of the text.
 */
export function checkParseCost(text: string, limits: Limits): void {
  if (text.length < harmlessLength) return
  const budget = new Budget(limits)
  const twoDigitKey = /\{\s*"\d\d"/g
  while (twoDigitKey.test(text)) budget.allocate(300)
}

/** `what` names the text in the error. Pass `limits` for text that may be megabytes long. */
export function parseJson(text: string, what: string, limits?: Limits): unknown {
  if (limits) checkParseCost(text, limits)
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)
  } catch (error) {
    throw badRequest(`${what} is not valid JSON: ${(error as Error).message}`)
  }
}

/** Requiring JSON prevents CSRF: a browser posts the other types across sites with no preflight. */
function checkType({ headers }: BackendRequest): void {
  const type = headers['content-type']
  if (type !== 'application/json' && !jsonType.test(type ?? '')) {
    throw unsupportedMedia('Send the body as application/json, in UTF-8')
  }
}

function parseBytes(request: BackendRequest, bytes: Buffer, limits: Limits): unknown {
  if (bytes.length === 0) return undefined
  if (bytes.length > limits.body) throw tooLarge('The body', 'body', limits)
  if (request.headers['content-type'] === undefined) checkType(request)
  if (!isUtf8(bytes)) throw badRequest('The body is not valid UTF-8')
  return parseJson(bytes.toString(), 'The body', limits)
}

/** Another parser has read the body. Unless its length was declared, it is measured as JSON. */
function takeParsed(request: BackendRequest, parsed: unknown, limits: Limits): unknown {
  const { headers } = request
  if (headers['content-type'] === undefined) checkType(request)
  if (headers['content-length'] && !headers['content-encoding']) return parsed
  let size: number
  try {
    size = Buffer.byteLength(JSON.stringify(parsed))
  } catch {
    throw tooDeep(limits)
  }
  if (size > limits.body) throw tooLarge('The body', 'body', limits)
  return parsed
}

/** Each chunk of a body takes a microsecond or more, however short. Tiny ones count as decoding steps. */
export const stepsOfChunk = (chunk: Buffer) => (chunk.length < 16 ? 8 : 0)

export const tooManyChunks = (limits: Limits) =>
  tooLarge('The work of reading so many tiny chunks', 'decodeSteps', limits)

/** A `Buffer` takes 100 bytes, so a body that arrives byte by byte is joined as it comes. */
const maxLooseChunks = 1024

function readStream<T>(
  request: BackendRequest,
  stream: Readable,
  limits: Limits,
  use: Use<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    if (stream.destroyed) return reject(clientDisconnected())
    const chunks: Buffer[] = []
    let joined = 0
    let steps = 0
    let size = 0
    const fail = (error: unknown) => {
      deadline.clear()
      stream.off('data', take).off('end', end)
      reject(error)
    }
    const take = (chunk: Buffer) => {
      size += chunk.length
      if (size > limits.body) return fail(tooLarge('The body', 'body', limits))
      steps += stepsOfChunk(chunk)
      if (steps > limits.decodeSteps) return fail(tooManyChunks(limits))
      chunks.push(chunk)
      if (chunks.length - joined < maxLooseChunks) return
      chunks.push(Buffer.concat(chunks.splice(joined)))
      joined++
    }
    const end = () => {
      deadline.clear()
      try {
        const bytes = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, size)
        resolve(use(parseBytes(request, bytes, limits)))
      } catch (error) {
        reject(error)
      }
    }
    const deadline = new LazyTimeout(() => fail(bodyTimeout(limits)), limits.bodyTimeout)
    stream.on('data', take)
    stream.on('end', end)
    stream.on('error', () => fail(clientDisconnected()))
  })
}

/**
 * Passes the parsed body to `use`, or `undefined` if it is empty, and returns the result. Returns a
 * promise only if the body is still unread, because every promise runs `AsyncLocalStorage` hooks.
 */
export function readJson<T>(request: BackendRequest, limits: Limits, use: Use<T>): T | Promise<T> {
  const { body, headers } = request
  if (headers['content-type'] !== undefined) checkType(request)
  if (Number(headers['content-length']) > limits.body) throw tooLarge('The body', 'body', limits)
  if (body === undefined) return use(undefined)
  if (body instanceof Readable) {
    if ((headers['content-encoding'] ?? 'identity') !== 'identity') {
      throw unsupportedMedia('Send the body without Content-Encoding')
    }
    return readStream(request, body, limits, use)
  }
  if (typeof body === 'string' || body instanceof Uint8Array) {
    return use(parseBytes(request, Buffer.from(body), limits))
  }
  if ('refused' in body) throw body.refused
  return use(takeParsed(request, body.parsed, limits))
}

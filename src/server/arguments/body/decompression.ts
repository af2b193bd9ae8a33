// Compressed request bodies. The limits apply to the size as sent, and again to the full size.
import { Readable, type Transform } from 'node:stream'
import { createBrotliDecompress, createUnzip } from 'node:zlib'
import type { Limits } from '../../../protocol/limits.js'
import { badRequest, tooLarge, unsupportedMedia } from '../../errors.js'
import type { BackendRequest } from '../../http/request.js'

type CreateDecompressor = () => Transform

const decompressors = new Map<string, CreateDecompressor>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
])

export const corruptBody = () =>
  badRequest('The body is cut short, or not compressed as its Content-Encoding says')

const startsAsGzip = (body: unknown) =>
  body instanceof Uint8Array && body[0] === 0x1f && body[1] === 0x8b

/** Returns `undefined` for a body that is not compressed. Throws for an unknown encoding. */
export function findDecompressor(
  { headers }: BackendRequest,
  body: BackendRequest['body'],
): CreateDecompressor | undefined {
  const encoding = headers['content-encoding']?.toLowerCase()
  if (!encoding || encoding === 'identity') return undefined
  // Express's parsers decompress a body, and leave the header.
  if (!(body instanceof Readable) && !startsAsGzip(body)) return undefined
  const create = decompressors.get(encoding)
  if (create) return create
  throw unsupportedMedia(
    'Send the body with the Content-Encoding gzip, deflate or br, or with none',
  )
}

/** Stops as soon as the output is over `limits.body`. */
export async function decompress(sent: Buffer, create: CreateDecompressor, limits: Limits) {
  if (sent.length === 0) return sent
  const chunks: Buffer[] = []
  let size = 0
  try {
    for await (const chunk of create().end(sent)) {
      size += chunk.length
      if (size > limits.body) break
      chunks.push(chunk)
    }
  } catch {
    throw corruptBody()
  }
  if (size > limits.body) throw tooLarge('The decompressed body', 'body', limits)
  return Buffer.concat(chunks, size)
}

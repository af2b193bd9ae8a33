// Range requests (RFC 9110, section 14), with which players seek and downloads resume.
import { ShrError } from '../../protocol/errors.js'
import type { CallScope } from '../call/call-scope.js'
import { isGetOrHead } from './head.js'

/** `If-Range` asks for a part only if the file is unchanged, which just the function's own headers can show. */
function isUnchanged({ headers, replyHeaders }: CallScope): boolean {
  const condition = headers['if-range']
  if (condition === undefined) return true
  if (condition.startsWith('W/')) return false
  return condition === replyHeaders.etag || condition === replyHeaders['last-modified']
}

/**
 * Returns the part of a file to send, with an exclusive `end`, and sets the reply's range headers.
 * Throws a 416 for a range beyond the file. Several ranges get the whole file, as the RFC allows.
 */
export function selectRange(call: CallScope, size: number) {
  const { request, replyHeaders } = call
  if (!isGetOrHead(request)) return undefined
  replyHeaders['accept-ranges'] = 'bytes'
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(call.headers.range ?? '') ?? []
  if (request.method !== 'GET' || !(first || last) || !isUnchanged(call)) return undefined
  if (size === 0 || (first && last && Number(last) < Number(first))) return undefined

  const start = first ? Number(first) : Math.max(0, size - Number(last))
  const end = first && last ? Math.min(Number(last) + 1, size) : size
  if (start >= size) {
    replyHeaders['content-range'] = `bytes */${size}`
    throw new ShrError('BAD_REQUEST', `The range is beyond the file's ${size} bytes`, {
      status: 416,
    })
  }
  replyHeaders['content-range'] = `bytes ${start}-${end - 1}/${size}`
  return { start, end }
}

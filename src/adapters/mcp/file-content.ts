import { isUtf8 } from 'node:buffer'
import type { ContentBlock } from '@modelcontextprotocol/server'
import { parse } from 'content-disposition'
import type { ReplyHeaders } from '../../protocol/http/reply.js'

const textType = /^text\/|[/+](json|xml|yaml)$/

/** Returns a file as the content that fits its media type: an image, audio, or an embedded resource. */
export function toFileContent(bytes: Buffer, headers: ReplyHeaders): ContentBlock {
  const mimeType = String(headers['content-type']).split(';', 1)[0]!.trim()
  const isText = textType.test(mimeType) && isUtf8(bytes)
  // An SVG image counts as text, which models read and which they do not take as a picture.
  if (!isText && /^(image|audio)\//.test(mimeType)) {
    const type = mimeType.startsWith('image/') ? 'image' : 'audio'
    return { type, mimeType, data: bytes.toString('base64') }
  }
  const { filename = 'result' } = parse(String(headers['content-disposition'])).parameters
  const uri = `file:///${encodeURIComponent(filename)}`
  const contents = isText ? { text: bytes.toString() } : { blob: bytes.toString('base64') }
  return { type: 'resource', resource: { uri, mimeType, ...contents } }
}

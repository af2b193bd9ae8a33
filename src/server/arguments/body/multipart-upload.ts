// File uploads. `$` sends a multipart form: the part `@args` holds the arguments as JSON, and each file
// is a numbered part that a mark refers to (protocol/http/write-arguments.ts). Other clients may send
// one part for each parameter. After the guards have passed, this file parses the form within the
// limits, upload-storage.ts keeps the files until the call ends, and decode-arguments.ts puts them in
// the arguments. The function starts only once the whole upload has arrived.
import type { EventEmitter } from 'node:events'
import type { BusboyFileStream } from '@fastify/busboy'
import type { CallScope } from '../../call/call-scope.js'
import type { Field } from '../fields/field-names.js'
import { badRequest, tooLarge } from '../../errors.js'
import { Spool } from './upload-storage.js'
import { pipeUpload } from './upload-stream.js'

/** The values of a form's fields and files, by name. */
export type Parts = Map<string, (string | File)[]>

/** Browsers percent-encode quotes and line breaks in a file's name, and nothing else. */
const unescapeName = (name: string) => name.replace(/%(22|0D|0A)/g, decodeURIComponent)

/** The part of busboy that parses each part's headers. Private API, so every field is optional. */
interface BusboyInternals {
  _parser?: { parser?: EventEmitter }
}

/**
 * Returns a function that reads the current part's whole Content-Type. Busboy's own events drop
 * parameters, such as the codec in `audio/webm;codecs=opus`, without which a recording may not play.
 */
function trackContentType(parser: object): () => string | undefined {
  let type: string | undefined
  ;(parser as BusboyInternals)._parser?.parser?.on('part', (part: EventEmitter) => {
    part.prependListener('header', (headers: Record<string, string[]>) => {
      type = headers['content-type']?.[0]?.trim()
    })
  })
  return () => type
}

/** Reads a whole `multipart/form-data` body, within the limits. */
export async function readMultipart(call: CallScope): Promise<Field[]> {
  const { limits } = call.settings
  const { Busboy } = (await import('@fastify/busboy')).default as unknown as BusboyModule
  const spool = new Spool()
  call.onFinish(() => spool.remove())

  const entries: [name: string, value: string | Promise<File>][] = []
  await new Promise<void>((resolve, reject) => {
    let parser: InstanceType<typeof Busboy>
    try {
      parser = new Busboy({
        headers: { 'content-type': call.headers['content-type']! },
        limits: { parts: limits.parts, fieldSize: limits.body + 1 },
      })
    } catch {
      return reject(badRequest('The multipart Content-Type names no boundary'))
    }

    const contentType = trackContentType(parser)
    const openFiles = new Set<BusboyFileStream>()
    const fail = (error: unknown) => {
      stopUpload()
      for (const stream of openFiles) stream.destroy()
      reject(error)
    }
    const failAsMalformed = () => fail(badRequest('The multipart body is malformed or cut short'))
    let textSize = 0

    parser.on('field', (name, text) => {
      textSize += Buffer.byteLength(text)
      if (textSize > limits.body) fail(tooLarge("The form's text", 'body', limits))
      else entries.push([name, text])
    })
    parser.on('file', (name, stream, filename = '', _encoding, bareType) => {
      openFiles.add(stream.on('error', failAsMalformed))
      // `File` discards a type that is not printable ASCII.
      const wholeType = contentType() ?? ''
      const type = /^[ -~]+$/.test(wholeType) ? wholeType : bareType
      const file = spool.take(stream, unescapeName(filename), type)
      file.then(() => openFiles.delete(stream), fail)
      entries.push([name, file])
    })
    parser.on('partsLimit', () => fail(tooLarge('The number of parts', 'parts', limits)))
    parser.on('error', failAsMalformed)
    parser.on('finish', resolve)
    const stopUpload = pipeUpload(call, parser, fail)
  })

  const fields: Field[] = []
  for (const [name = '', value] of entries) fields.push([name, await value])
  return fields
}

type BusboyModule = typeof import('@fastify/busboy')

// The backend's version of `serialize`. It prints the same JSON and marks directly as text, so it
// needs no second copy of the value. Browsers use `serialize`, which is smaller to download.
import { ShrError } from '../errors.js'
import { append } from './long-text.js'
import type { Codecs } from './wire-format.js'

export interface Stringified {
  /** JSON text, or `undefined` for the value `undefined`. */
  json: string | undefined
  /** The marks, as JSON text. */
  revive: string | undefined
}

/** A value's marks as JSON text, or `undefined` if it needs none. */
type MarksText = string | undefined

function toBase64(bytes: Uint8Array): string {
  if (typeof Buffer === 'function') {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  }
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))
}

/** Files are added to `files`, and their index stands in for them. */
export function stringify(root: unknown, codecs?: Codecs, files?: Blob[]): Stringified {
  const parents = new Set<unknown>()
  // All levels write to one string, so that deep nesting does not copy the text again and again.
  let json = ''

  function write(text: string): void {
    json = append(json, text)
  }

  function writeMarked(text: string, kind: string): MarksText {
    write(text)
    return `"${kind}"`
  }

  function writeAs(kind: string, wire: unknown, prefix: string): MarksText {
    const marks = writeValue(wire, prefix)
    const name = JSON.stringify(kind)
    return marks ? `[${name},${marks}]` : name
  }

  function writeArray(items: unknown[], prefix: string): MarksText {
    let marks = ''
    write(`${prefix}[`)
    for (let index = 0; index < items.length; index++) {
      const comma = index > 0 ? ',' : ''
      const before = json.length
      const mark = writeValue(items[index], comma)
      if (json.length === before) write(`${comma}null`)
      if (mark) marks = append(marks, `${marks && ','}"${index}":${mark}`)
    }
    write(']')
    return marks ? `{${marks}}` : undefined
  }

  function writeRecord(record: object, prefix: string): MarksText {
    let marks = ''
    write(`${prefix}{`)
    const start = json.length
    for (const key of Object.keys(record)) {
      const label = `${JSON.stringify(key)}:`
      const mark = writeValue(record[key as never], json.length > start ? `,${label}` : label)
      if (mark) marks = append(marks, (marks && ',') + label + mark)
    }
    write('}')
    return marks ? `{${marks}}` : undefined
  }

  function writeObject(value: object, prefix: string): MarksText {
    for (const name in codecs) {
      if (codecs[name]!.is(value)) return writeAs(name, codecs[name]!.encode(value), prefix)
    }
    if (Array.isArray(value)) return writeArray(value, prefix)
    const kind = Object.prototype.toString.call(value).slice(8, -1)
    if (kind === 'Object') return writeRecord(value, prefix)
    if (kind === 'Set' || kind === 'Map') return writeAs(kind, [...(value as Set<unknown>)], prefix)
    if (kind === 'Date' || kind === 'URL') {
      return writeMarked(prefix + JSON.stringify((value as Date | URL).toJSON()), kind)
    }
    if (kind === 'Uint8Array') {
      return writeMarked(`${prefix}"${toBase64(value as Uint8Array)}"`, kind)
    }
    if (files && (kind === 'File' || kind === 'Blob')) {
      return writeMarked(`${prefix}"${files.push(value as Blob) - 1}"`, kind)
    }
    return writeMarked(`${prefix}null`, 'unsupported')
  }

  /** Writes `prefix` and the value. For `undefined` it writes neither, so the key is left out. */
  function writeValue(value: unknown, prefix: string): MarksText {
    const type = typeof value
    if (type === 'undefined') return '"undefined"'
    if (type === 'bigint' || (type === 'number' && !Number.isFinite(value))) {
      return writeMarked(`${prefix}"${value}"`, type)
    }
    if (value === null || type === 'string' || type === 'number' || type === 'boolean') {
      write(prefix + JSON.stringify(value))
      return undefined
    }
    if (parents.has(value)) throw new ShrError('BAD_REQUEST', 'A cyclic value cannot be sent')
    parents.add(value)
    const marks = writeObject(value as object, prefix)
    parents.delete(value)
    return marks
  }

  const revive = writeValue(root, '')
  return { json: json || undefined, revive }
}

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

const marked = (json: string | undefined, kind: string) => ({ json, revive: `"${kind}"` })

function toBase64(bytes: Uint8Array): string {
  if (typeof Buffer === 'function') {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')
  }
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))
}

/** Files are added to `files`, and their index stands in for them. */
export function stringify(root: unknown, codecs?: Codecs, files?: Blob[]): Stringified {
  const parents = new Set<unknown>()

  function printAs(kind: string, wire: unknown): Stringified {
    const { json, revive } = print(wire)
    const name = JSON.stringify(kind)
    return { json, revive: revive ? `[${name},${revive}]` : name }
  }

  function printArray(items: unknown[]): Stringified {
    let json = ''
    let marks = ''
    for (let index = 0; index < items.length; index++) {
      const item = print(items[index])
      json = append(json, (json && ',') + (item.json ?? 'null'))
      if (item.revive) marks = append(marks, `${marks && ','}"${index}":${item.revive}`)
    }
    return { json: `[${json}]`, revive: marks ? `{${marks}}` : undefined }
  }

  function printRecord(record: object): Stringified {
    let json = ''
    let marks = ''
    for (const key of Object.keys(record)) {
      const member = print(record[key as never])
      const label = `${JSON.stringify(key)}:`
      if (member.json !== undefined) json = append(json, (json && ',') + label + member.json)
      if (member.revive) marks = append(marks, (marks && ',') + label + member.revive)
    }
    return { json: `{${json}}`, revive: marks ? `{${marks}}` : undefined }
  }

  function printObject(value: object): Stringified {
    for (const name in codecs) {
      if (codecs[name]!.is(value)) return printAs(name, codecs[name]!.encode(value))
    }
    if (Array.isArray(value)) return printArray(value)
    const kind = Object.prototype.toString.call(value).slice(8, -1)
    if (kind === 'Object') return printRecord(value)
    if (kind === 'Date' || kind === 'URL') {
      return marked(JSON.stringify((value as Date | URL).toJSON()), kind)
    }
    if (kind === 'Set' || kind === 'Map') return printAs(kind, [...(value as Set<unknown>)])
    if (kind === 'Uint8Array') return marked(`"${toBase64(value as Uint8Array)}"`, kind)
    if (files && (kind === 'File' || kind === 'Blob')) {
      return marked(`"${files.push(value as Blob) - 1}"`, kind)
    }
    return marked('null', 'unsupported')
  }

  function print(value: unknown): Stringified {
    const type = typeof value
    if (type === 'undefined') return marked(undefined, type)
    if (type === 'bigint' || (type === 'number' && !Number.isFinite(value))) {
      return marked(`"${value}"`, type)
    }
    if (value === null || type === 'string' || type === 'number' || type === 'boolean') {
      return { json: JSON.stringify(value), revive: undefined }
    }
    if (parents.has(value)) throw new ShrError('BAD_REQUEST', 'A cyclic value cannot be sent')
    parents.add(value)
    const text = printObject(value as object)
    parents.delete(value)
    return text
  }

  return print(root)
}

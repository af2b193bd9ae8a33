import type { UrlArguments } from '../../protocol/http/reply.js'
import { serialize } from '../../protocol/values/serialize.js'
import type { Codecs } from '../../protocol/values/wire-format.js'

export interface WrittenInUrl extends UrlArguments {
  /** Each value's URI-encoded text, by name. */
  texts: Map<string, string>
}

/** Returns `undefined` for what a URL cannot hold: a file, or half of a surrogate pair. */
export function writeInUrl(
  values: [name: string, value: unknown][],
  codecs?: Codecs,
): WrittenInUrl | undefined {
  const files: Blob[] = []
  const given = values.filter(([, value]) => value !== undefined)
  const [plain, revive] = serialize(Object.fromEntries(given), codecs, files)
  const json: string[] = []
  const texts = new Map<string, string>()
  for (const [name, value] of Object.entries(plain as object)) {
    if (typeof value !== 'string') json.push(name)
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    if (files[0] || /\p{Surrogate}/u.test(text)) return undefined
    texts.set(name, encodeURIComponent(text))
  }
  return { texts, json, revive }
}

/** Returns `?a=1&b=2`, or `''` for no values. */
export function printQuery(texts: Map<string, string>): string {
  return [...texts]
    .map(([name, text], index) => `${index ? '&' : '?'}${encodeURIComponent(name)}=${text}`)
    .join('')
}

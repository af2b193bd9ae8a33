import { posix } from 'node:path'
import type { Config } from '../config.js'
import { relativePath } from '../fs/paths.js'
import { rawSourceOf } from '../fs/raw-modules.js'

export const indexName = 'index.ts'
export const codecsName = 'index.codecs.ts'

/** Generated text, or an asset's bytes, by path in the share folder. */
export type ShareFiles = Map<string, string | Buffer>

/**
 * Where a file's copy goes: its path under `source`, with `_up` for each step out of it. A name that
 * shrpc itself uses gains a leading `_`, so that no two files share a place.
 */
export function copyPath(file: string, config: Config): string {
  if (!config.copy) return posix.basename(file)
  const rawSource = rawSourceOf(file)
  if (rawSource) return `${copyPath(rawSource, config)}.raw.ts`
  const path = file.startsWith(`${config.source}/`)
    ? file.slice(config.source.length + 1)
    : relativePath(config.source, file)
  const [, steps = '', rest = ''] = /^((?:\.\.\/)*)(.*)$/s.exec(path)!
  const reserved = steps
    ? /^_+up\//i
    : /^(_+up\/|_*(index(\.codecs)?\.(d\.)?[jt]sx?|package\.json)$)/i
  return steps.replaceAll('..', '_up') + (reserved.test(rest) ? '_' : '') + rest.replace(':', '')
}

/**
 * The specifier by which one file imports another: NodeNext style by default. Both paths are
 * relative to the share folder.
 */
export function specifierFor(from: string, to: string, config: Config): string {
  const path = relativePath(posix.dirname(`${config.share}/${from}`), `${config.share}/${to}`)
  const bare = config.extensions ? path : path.replace(/(?:\.d)?\.tsx?$/i, '')
  const isKept = config.keepsTsEndings && !/\.d\.[cm]?ts$/i.test(bare)
  const script = isKept ? bare : bare.replace(/(?:\.d)?\.([cm]?)tsx?$/i, '.$1js')
  return script.startsWith('../') ? script : `./${script}`
}

/** Keeps a path from ending the comment that quotes it. */
export function commentText(text: string): string {
  return text.replace(/[\r\n\u2028\u2029]/g, ' ')
}

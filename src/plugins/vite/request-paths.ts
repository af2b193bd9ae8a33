import type { IncomingMessage } from 'node:http'
import { posix } from 'node:path'
import type { ViteDevServer } from 'vite'
import { absolute, realPath, slashed } from '../../compiler/fs/paths.js'

/** Splits a request's URL, and removes Vite's `base` from its path. */
export function readUrl({ url = '/' }: IncomingMessage, base: string) {
  const [, path = '', query = ''] = /^([^?#]*)\??([^#]*)/s.exec(url)!
  return { path: path.startsWith(base) ? path.slice(base.length - 1) : path, query }
}

/** Returns every file that Vite's module server or its static file server might take a path for. */
export async function filesAt(path: string, server: ViteDevServer): Promise<string[]> {
  const { root } = server.config
  const normalized = URL.parse(path, 'http://localhost')?.pathname ?? path
  const spellings = [path, normalized].flatMap((text) => [decode(text, decodeURI), decode(text)])
  const files = new Set<string>()
  for (const spelling of new Set(spellings)) {
    const id = slashed(spelling)
      .replace(/[?#].*|\.map$/s, '')
      .replace(/^\/@id\//, '')
    const resolved = await server.environments.client.pluginContainer
      .resolveId(id)
      .catch(() => null)
    const onDisk = id.replace(/^\/@fs\/+(?=[a-z]:)|^\/@fs(?=\/)/i, '')
    for (const candidate of [posix.join(root, id), onDisk, resolved?.id.replace(/\?.*/s, '')]) {
      if (candidate && !candidate.includes('\0')) files.add(realPath(absolute(root, candidate)))
    }
  }
  return [...files]
}

/** Decodes percent-escapes. Text with a malformed one is returned as it is. */
export function decode(text: string, decoder = decodeURIComponent): string {
  try {
    return decoder(text)
  } catch {
    return text
  }
}

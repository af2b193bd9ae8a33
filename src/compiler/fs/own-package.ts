import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { absolute, ancestors, slashed } from './paths.js'
import { readText } from './text-files.js'

/** Locates the running copy of shrpc. `file` is one that any reinstall replaces. */
export function ownPackage(): { folder: string; version: string; file: string } {
  const file = slashed(fileURLToPath(import.meta.url))
  for (const folder of ancestors(dirname(file))) {
    const text = readText(absolute(folder, 'package.json')) ?? '{}'
    const { name, version } = JSON.parse(text) as { name?: string; version: string }
    if (name === 'shrpc') return { folder, version, file }
  }
  throw new Error('shrpc cannot find its own package.json. Keep shrpc out of bundled configs.')
}

// With `copy: false`, another tool fills the share folder. Each copy must equal the original that
// shrpc analyzed, or the generated validators could belong to different code.
import { posix } from 'node:path'
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { Config } from '../config.js'
import type { Graph } from '../analysis/module-graph.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'
import { relativePath } from '../fs/paths.js'
import { copyPath, type ShareFiles } from './layout.js'
import { notice } from './print-index.js'
import type { Wiring } from './print-wiring.js'

const orBuiltIn = 'or remove "copy": false and let shrpc copy'

export function checkFlatCopies(graph: Graph, config: Config, inputs: FsSnapshot): Diagnostic[] {
  const diagnostics: Diagnostic[] = []
  const owners = new Map<string, string>()
  const copied = [...graph.values()].filter(
    (module) => module.exports || module.file === config.codecs,
  )
  const clashing = new Set<string>()
  for (const { file } of copied) {
    const name = copyPath(file, config)
    const owner = owners.get(name.toLowerCase())
    owners.set(name.toLowerCase(), file)
    if (!owner) continue
    clashing.add(file).add(owner)
    diagnostics.push({
      file,
      cause: `This file and ${relativePath(config.root, owner)} overwrite each other as ${name} in the share folder.`,
      remedy: `Rename one, ${orBuiltIn}.`,
    })
  }

  for (const { file, text, edges } of copied.filter((module) => !clashing.has(module.file))) {
    const path = `${config.share}/${copyPath(file, config)}`
    const copy = inputs.text(path)
    if (copy !== text) {
      const fault = copy === undefined ? 'is missing' : 'is stale: it differs from this file'
      diagnostics.push({
        file,
        cause: `The copy ${relativePath(config.root, path)} ${fault}.`,
        remedy: `Run the tool that copies shared files first, ${orBuiltIn}.`,
      })
      continue
    }
    for (const { site, file: target } of edges) {
      if (site.isType || !site.specifier.startsWith('.')) continue
      if (leadsToFile(posix.join(config.share, site.specifier), inputs)) continue
      diagnostics.push({
        ...site.place,
        cause: `From the flat copy, "${site.specifier}" does not lead to ${posix.basename(target ?? '')}.`,
        remedy: `Keep the two files in one folder and copy both, ${orBuiltIn}.`,
      })
    }
  }
  return diagnostics
}

/** Prints each module's `lib` types as a file of their own, since the copies are not shrpc's to edit. */
export function printFlatLibTypes(libTypes: Wiring['libTypes'], config: Config): ShareFiles {
  const files: ShareFiles = new Map()
  for (const [{ text }, { path, print }] of libTypes) {
    files.set(path, notice(config) + print((node) => text.slice(node.start!, node.end!)))
  }
  return files
}

function leadsToFile(path: string, inputs: FsSnapshot): boolean {
  const stem = path.replace(/\.[cm]?jsx?$/, '')
  const endings = ['.ts', '.tsx', '.mts', '.js', '.jsx', '.mjs', '/index.ts', '/index.js']
  return [path, ...endings.map((ending) => stem + ending)].some(
    (candidate) => inputs.kind(candidate) === 'file',
  )
}

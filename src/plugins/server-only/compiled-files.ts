// Babel and SWC see one file at a time, and do not know what the build is for. The bundler knows:
// only in a browser's build does it hand them the browser's marker. The import chain is then pieced
// together from the files that they were handed before.
import { posix } from 'node:path'
import { readText, sharedFile } from '../../compiler/index.js'
import { absolute } from '../../compiler/fs/paths.js'
import { browserMarker, importsMarker, importChain } from './marker.js'
import { runtimeImports, serverOnlyError } from './marker.js'

const compiled = new Set<string>()

/** Records a file that is about to be compiled. Throws if the file is the browser's marker. */
export function noteCompiledFile(filename: string, root: string): void {
  const file = absolute(root, filename.replace(/\?.*/s, ''))
  if (!browserMarker.test(file)) {
    // A shared file's stub has none of its imports.
    if (!sharedFile.test(file) && !file.includes('\0')) compiled.add(file)
    return
  }
  const serverOnly = [...compiled].findLast((candidate) => importsMarker(candidate))
  // If a cache has hidden that file, the marker still fails to parse.
  if (serverOnly) throw serverOnlyError(importChain(serverOnly, importerFinder()), root)
}

function importerFinder(): (file: string) => string[] {
  const importers = [...compiled]
    .filter((file) => !file.includes('/node_modules/'))
    .map((file) => ({ file, sites: runtimeImports(readText(file) ?? '', file) }))
  return (target) =>
    importers
      .filter(({ file, sites }) => sites.some((site) => leadsTo(site.specifier, file, target)))
      .map(({ file }) => file)
}

const stemOf = (path: string) => path.replace(/\.([cm]?[jt]s|[jt]sx)$/, '').replace(/\/index$/, '')

/** The bundler's aliases are unknown here, so `@/model/db` is matched by its ending, `/model/db`. */
function leadsTo(specifier: string, importer: string, target: string): boolean {
  if (specifier.startsWith('.')) {
    return stemOf(absolute(posix.dirname(importer), specifier)) === stemOf(target)
  }
  return stemOf(target).endsWith(`/${stemOf(specifier).replace(/^[^/]*\//, '')}`)
}

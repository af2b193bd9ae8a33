// A quick text search for the backend's entry, which the config need not name.
import { readFileSync, statSync } from 'node:fs'
import { posix } from 'node:path'
import { sharedFile } from './module-id.js'
import { isSkipped } from './source-folders.js'
import { readEntries } from './text-files.js'

const script = /(?<!\.d)\.([cm]?[jt]s|[jt]sx)$/
const testOrStory = /\.(test|spec|bench|stories)\.\w+$/
const unsearchedFolder = /^(dist|build|built|out|coverage|public|tests?|__tests__|e2e|vendor)$/
/** A larger script is a bundle. */
const maxScriptBytes = 256 * 1024

/** The last result for each file, with the pattern and the timestamps that it holds for. */
const results = new Map<string, { key: string; isMatch: boolean }>()

/** Whether a file of this name may be part of the backend's own code. */
export function mayBeBackendScript(name: string): boolean {
  return script.test(name) && !sharedFile.test(name) && !testOrStory.test(name) && !isSkipped(name)
}

/** Returns the scripts under `folder` that may import the share folder. Resolve them to be sure. */
export function findShareImporters(start: string, share: string): string[] {
  const pattern = mentionPattern(share)
  const search = (folder: string): string[] =>
    readEntries(folder).flatMap((entry) => {
      const { name } = entry
      const path = `${folder}/${name}`
      if (!entry.isDirectory())
        return mayBeBackendScript(name) && contains(path, pattern) ? [path] : []
      return isSearched(path, share) ? search(path) : []
    })
  return search(start)
}

function isSearched(folder: string, share: string): boolean {
  if (folder === share) return false
  const name = posix.basename(folder)
  // React Router keeps server code in folders named `.server`.
  if (name === '.server' || share.startsWith(`${folder}/`)) return true
  return !isSkipped(name) && !unsearchedFolder.test(name)
}

export function mayImportShare(file: string, share: string): boolean {
  return mayBeBackendScript(posix.basename(file)) && contains(file, mentionPattern(share))
}

/** An alias or another module may hide the folder's name, so an import of a server API counts too. */
function mentionPattern(share: string): RegExp {
  const name = posix.basename(share).replace(/\W/g, '.')
  return new RegExp(`['"/#@$~]${name}['"/]|shrpc/(server|node|express|ws)['"]`)
}

function contains(file: string, pattern: RegExp): boolean {
  try {
    const { size, mtimeMs, ctimeMs } = statSync(file)
    const key = `${pattern.source} ${size} ${mtimeMs} ${ctimeMs}`
    if (results.get(file)?.key !== key) {
      const isMatch = size <= maxScriptBytes && pattern.test(readFileSync(file, 'utf8'))
      results.set(file, { key, isMatch })
    }
    return results.get(file)!.isMatch
  } catch {
    // A file that has just been deleted, or cannot be read, is not the entry.
    return false
  }
}

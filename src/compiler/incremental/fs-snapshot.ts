// Incremental builds rest on one rule: a build reads the file system only through an FsSnapshot,
// which records each operation with its result, including lookups of files that do not exist. The
// output depends on nothing else, so repeating the operations tells whether a build is stale, and
// their paths tell a watcher what to watch. builder.ts decides what to redo after a change,
// build-cache.ts saves the snapshot between processes, and signature-cache.ts limits type reading
// to the files that a change can affect.
import { createHash } from 'node:crypto'
import { statSync, type Stats } from 'node:fs'
import type { Disk, Listing } from '../../shape/typescript/project/file-system.js'
import { sharedFile } from '../fs/module-id.js'
import { realPath } from '../fs/paths.js'
import { findShareImporters, mayBeBackendScript } from '../fs/share-importers.js'
import { isAbsent, readBytes, readEntries, readText } from '../fs/text-files.js'

const operations = [
  'text',
  'bytes',
  'kind',
  'real',
  'list',
  'names',
  'scripts',
  'shareImporters',
] as const

export type FsOperation = (typeof operations)[number]
export type SavedSnapshot = Record<FsOperation, [path: string, result: string][]>

type ReadOperation = 'text' | 'bytes'
type Results = Record<FsOperation, Map<string, string>>

/** FAT stores times in steps of 2 s, so a second write within one step may leave them unchanged. */
const timestampResolutionMs = 2000

export function digest(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('base64url').slice(0, 22)
}

export class FsSnapshot implements Disk {
  /** The result of reading a file is recorded as `<stat fingerprint>#<content digest>`. */
  readonly #results: Results
  readonly #texts = new Map<string, string | undefined>()
  readonly #shareFolder: string

  /** The share folder is output, so listings leave it out. */
  constructor(shareFolder: string, saved?: SavedSnapshot) {
    this.#shareFolder = shareFolder
    const entries = operations.map((operation) => [operation, new Map(saved?.[operation])])
    this.#results = Object.fromEntries(entries) as Results
  }

  text(path: string): string | undefined {
    if (!this.#texts.has(path)) {
      // The fingerprint comes first, so that a write during the read shows as a change.
      const fingerprint = statFingerprint(path)
      const text = fingerprint === 'none' ? undefined : readText(path)
      this.#results.text.set(path, `${fingerprint}#${contentDigest(text)}`)
      this.#texts.set(path, text)
    }
    return this.#texts.get(path)
  }

  bytes(path: string): Buffer | undefined {
    const fingerprint = statFingerprint(path)
    const bytes = readBytes(path)
    // If the file changes between two reads, the first result makes the next refresh notice.
    if (!this.#results.bytes.has(path)) {
      this.#results.bytes.set(path, `${fingerprint}#${contentDigest(bytes)}`)
    }
    return bytes
  }

  kind(path: string): 'file' | 'folder' | 'none' {
    return this.#record('kind', path) as ReturnType<typeof kindOf>
  }

  real(path: string): string {
    return this.#record('real', path)
  }

  /** Lists subfolders, shared files and declaration files, so that other files cause no rebuild. */
  list(folder: string): Listing {
    return JSON.parse(this.#record('list', folder)) as Listing
  }

  /** Lists everything in a folder. */
  names(folder: string): Listing {
    return JSON.parse(this.#record('names', folder)) as Listing
  }

  /** Lists a folder's scripts by path, so that a log or a database beside them causes no rebuild. */
  scripts(folder: string): string[] {
    return JSON.parse(this.#record('scripts', folder)) as string[]
  }

  /** Returns the scripts under a folder that may import the share folder, with their text. */
  shareImporters(folder: string): [file: string, text: string][] {
    return JSON.parse(this.#record('shareImporters', folder)) as [string, string][]
  }

  /** Repeats every operation. Forgets those whose result has changed, and returns them. */
  refresh(): { operation: FsOperation; path: string }[] {
    const changes = []
    for (const operation of operations) {
      for (const [path, result] of this.#results[operation]) {
        const isCurrent =
          operation === 'text' || operation === 'bytes'
            ? this.#isSameContent(operation, path, result)
            : this.#perform(operation, path) === result
        if (isCurrent) continue
        this.#results[operation].delete(path)
        if (operation === 'text') this.#texts.delete(path)
        changes.push({ operation, path })
      }
    }
    return changes
  }

  paths(operation: FsOperation): string[] {
    return [...this.#results[operation].keys()]
  }

  save(): SavedSnapshot {
    const entries = operations.map((operation) => [operation, [...this.#results[operation]]])
    return Object.fromEntries(entries) as SavedSnapshot
  }

  #isSameContent(operation: ReadOperation, path: string, result: string): boolean {
    const [oldFingerprint, oldDigest] = result.split('#')
    const fingerprint = statFingerprint(path)
    if (fingerprint && fingerprint === oldFingerprint) return true
    const content = operation === 'text' ? readText(path) : readBytes(path)
    if (contentDigest(content) !== oldDigest) return false
    this.#results[operation].set(path, `${fingerprint}#${oldDigest}`)
    return true
  }

  #record(operation: Exclude<FsOperation, ReadOperation>, path: string): string {
    const results = this.#results[operation]
    if (!results.has(path)) results.set(path, this.#perform(operation, path))
    return results.get(path)!
  }

  #perform(operation: Exclude<FsOperation, ReadOperation>, path: string): string {
    if (operation === 'kind') return kindOf(path)
    if (operation === 'real') return realPath(path)
    if (operation === 'scripts') {
      const names = readEntries(path)
        .map(({ name }) => name)
        .filter(mayBeBackendScript)
      return JSON.stringify(names.sort().map((name) => `${path}/${name}`))
    }
    if (operation === 'shareImporters') {
      const files = findShareImporters(path, this.#shareFolder).sort()
      return JSON.stringify(files.map((file) => [file, readText(file) ?? '']))
    }
    const listing: Listing = { files: [], directories: [] }
    for (const entry of readEntries(path)) {
      if (entry.isDirectory()) {
        if (`${path}/${entry.name}` !== this.#shareFolder) listing.directories.push(entry.name)
      } else if (
        operation === 'names' ||
        sharedFile.test(entry.name) ||
        /\.d\.[cm]?ts$/.test(entry.name)
      ) {
        listing.files.push(entry.name)
      }
    }
    return JSON.stringify({ files: listing.files.sort(), directories: listing.directories.sort() })
  }
}

/**
 * Identifies a version of a file without reading it. Returns '' for a file that changed so recently
 * that its timestamps cannot be trusted.
 */
function statFingerprint(path: string): string {
  const stats = stat(path)
  if (!stats) return 'none'
  const isRecent = Date.now() - Math.max(stats.mtimeMs, stats.ctimeMs) < timestampResolutionMs
  return isRecent ? '' : `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs} ${stats.ino}`
}

function contentDigest(content: string | Buffer | undefined): string {
  return content === undefined ? '' : digest(content)
}

function kindOf(path: string): 'file' | 'folder' | 'none' {
  const stats = stat(path)
  if (!stats) return 'none'
  return stats.isDirectory() ? 'folder' : 'file'
}

function stat(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })
  } catch (error) {
    if (isAbsent(error) || (error as NodeJS.ErrnoException).code === 'EACCES') return undefined
    throw error
  }
}

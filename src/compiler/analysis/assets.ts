// Decides which files to copy for a path that a module builds from its own location.
import { posix } from 'node:path'
import type { Diagnostic } from '../../shape/diagnostic.js'
import type { Config } from '../config.js'
import { isInside, relativePath } from '../fs/paths.js'
import { isSkipped } from '../fs/source-folders.js'
import type { FsSnapshot } from '../incremental/fs-snapshot.js'
import { copyPath } from '../share/layout.js'
import type { FileReference } from '../syntax/file-references.js'

export interface Asset {
  reference: FileReference
  /** The files to copy byte for byte. */
  files: string[]
  /** A script that is started by its path, such as a worker. It is copied with its imports. */
  script?: string
  /** Replaces the reference's prefix, where the share folder's layout differs from the original's. */
  newPrefix?: string
}

export const maxFiles = 1000
const database = /\.(db|sqlite3?)$/i
const scriptEnding = /\.([cm]?)[jt]s$/
export const startsScripts =
  /worker_threads|child_process|piscina|tinypool|import\.meta\.resolve|require\.resolve|\bimport\s*\(/
export const writesFiles = /\b(writeFile|appendFile|createWriteStream)(Sync)?\(/

export function resolveAsset(
  reference: FileReference,
  module: { file: string; text: string },
  { config, inputs, warnings }: { config: Config; inputs: FsSnapshot; warnings: Diagnostic[] },
): Asset | undefined {
  const { suffix } = reference
  const { prefix, placeholder, target, base } = referencedPath(reference, module.file)
  const copyFolder = posix.dirname(`${config.share}/${copyPath(module.file, config)}`)
  const targetOfCopy = posix.join(copyFolder, prefix + placeholder)
  if (target === targetOfCopy) return undefined

  function warn(reason: string): undefined {
    const shown = relativePath(config.root, targetOfCopy) || '.'
    warnings.push({
      ...reference.place,
      cause: `On the backend this path starts from the module's copy, and leads to ${shown}. ${reason}`,
      remedy:
        'Name a read-only file by a literal path, or take the path from process.env or `lib`.',
    })
  }

  const script =
    suffix === undefined && startsScripts.test(module.text) ? findScript(base, inputs) : undefined
  const kind = script ? 'file' : inputs.kind(base)
  if (kind === 'none' || !config.copy) {
    // A path written for the copy's location, or one that another tool fills, is left as it is.
    const existing = placeholder ? posix.dirname(targetOfCopy) : targetOfCopy
    const isProvided = !config.copy || !isInside(config.share, existing)
    return isProvided && inputs.kind(existing) !== 'none'
      ? undefined
      : warn('There is nothing to copy there.')
  }
  const isOwnFolder = [module.file, config.share].some((path) => isInside(base, path))
  if (isOwnFolder && !suffix) return warn('shrpc cannot tell which files it is used for.')
  if (isInside(config.share, base)) return warn('The share folder is output.')
  if (kind === 'file' && isNeverCopied(posix.basename(base))) {
    return warn('Hidden files and databases are not copied.')
  }

  const matches = (file: string) =>
    !placeholder || (file.startsWith(target.slice(0, -1)) && file.endsWith(suffix!))
  const files = kind === 'file' ? [base] : listFiles(base, inputs, !isOwnFolder).filter(matches)
  if (files.length > maxFiles) return warn(`A folder of over ${maxFiles} files is not copied.`)
  if (files.length === 0) return warn('There is nothing to copy there.')
  if (writesFiles.test(module.text)) {
    warnings.push({
      ...reference.place,
      cause:
        'On the backend this path leads to a copy in the share folder, and this module writes files.',
      remedy: 'If it writes to this path, take the path from process.env or `lib` instead.',
    })
  }

  const copy = posix.join(config.share, copyPath(target, config))
  const asset = { reference, files: script ? [] : files, script }
  if (copy === targetOfCopy) return asset
  if (!reference.literal) return warn('shrpc cannot tell which files it is used for.')
  const path = posix.relative(copyFolder, copy) + (target.endsWith('/') ? '/' : '')
  return { ...asset, newPrefix: placeholder ? path.slice(0, -1) : path }
}

/** `target` is where a reference leads, and `base` the file or the folder that is sure to hold that. */
export function referencedPath(reference: FileReference, file: string) {
  const prefix = reference.syntax === 'url' ? decodeUrlPath(reference.prefix) : reference.prefix
  // A stand-in for the computed part lets a partial path be treated as a whole one.
  const placeholder = reference.suffix === undefined ? '' : '*'
  const target = posix.join(posix.dirname(file), prefix + placeholder)
  const base = (placeholder ? posix.dirname(target) : target).replace(/(?<=.)\/$/, '')
  return { prefix, placeholder, target, base }
}

export function isNeverCopied(name: string): boolean {
  return isSkipped(name) || database.test(name)
}

function decodeUrlPath(url: string): string {
  const path = url.replace(/[?#].*/s, '')
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}

/** As in an import, `worker.js` may stand for `worker.ts`. */
export function findScript(path: string, inputs: FsSnapshot): string | undefined {
  if (!scriptEnding.test(path)) return undefined
  return [path, path.replace(scriptEnding, '.$1ts')].find((file) => inputs.kind(file) === 'file')
}

export function listFiles(folder: string, inputs: FsSnapshot, isRecursive: boolean): string[] {
  const { files, directories } = inputs.names(folder)
  const pathsOf = (names: string[]) =>
    names.filter((name) => !isNeverCopied(name)).map((name) => `${folder}/${name}`)
  const nested = isRecursive ? pathsOf(directories) : []
  return [...pathsOf(files), ...nested.flatMap((child) => listFiles(child, inputs, true))]
}

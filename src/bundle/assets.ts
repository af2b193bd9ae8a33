// In a bundle, every module's own location is the bundle's. So the files that a module finds from its
// location are copied to an assets folder beside the bundle, and its paths are rewritten to lead there.
import { statSync } from 'node:fs'
import { posix } from 'node:path'
import { findScript, isNeverCopied, listFiles, maxFiles } from '../compiler/analysis/assets.js'
import { referencedPath, startsScripts, writesFiles } from '../compiler/analysis/assets.js'
import { isInside, relativePath } from '../compiler/fs/paths.js'
import { digest, FsSnapshot } from '../compiler/incremental/fs-snapshot.js'
import { assetEdit, type Edit } from '../compiler/share/copy.js'
import type { FileReference } from '../compiler/syntax/file-references.js'
import type { ModuleFindings } from './findings.js'
import { ownerOf } from './packages.js'

export interface AssetContext {
  /** The file being written, which is the bundle or one of its workers. */
  out: string
  assetsFolder: string
  /** Paths are hashed relative to this folder, so that every machine makes the same bundle. */
  root: string
}

export interface SourceModule {
  file: string
  text: string
  /** The module is in a share folder, which holds only files that are safe to copy. */
  isCopy: boolean
}

/** Returns where a file or a folder goes. The hash keeps apart those that have one name. */
export function assetPath(source: string, { assetsFolder, root }: AssetContext): string {
  const folder = digest(relativePath(root, posix.dirname(source))).slice(0, 8)
  return `${assetsFolder}/${folder}/${posix.basename(source)}`
}

/** Adds the referenced files, or else a warning, to `found`. Returns the edit that leads to them. */
export function relocate(
  reference: FileReference,
  module: SourceModule,
  context: AssetContext,
  found: ModuleFindings,
): Edit | undefined {
  const { prefix, placeholder, target, base } = referencedPath(reference, module.file)
  const outFolder = posix.dirname(context.out)
  const owner = ownerOf(module.file)
  const disk = new FsSnapshot(context.assetsFolder)

  function warn(reason: string): undefined {
    // `shrpc/redis` brings in ioredis, which uses its location only to shorten stack traces.
    if (owner?.name === 'ioredis') return
    if (owner) {
      // No line, and so no code frame: a package's file may be one long line.
      const cause = `${owner.name} looks for files from its own location, which a bundle changes.`
      const remedy = `If the backend uses that part of it, add --external ${owner.name}.`
      found.warnings.push({ file: owner.folder, cause, remedy })
      return
    }
    const shown = relativePath('.', posix.join(outFolder, prefix + placeholder)) || '.'
    found.warnings.push({
      ...reference.place,
      cause: `In the bundle this path starts from the bundle's folder, and leads to ${shown}. ${reason}`,
      remedy: 'Put the files there when you deploy, or take the path from process.env.',
    })
  }

  if (!reference.literal) return warn('shrpc cannot tell which files it is used for.')
  const mayBeStarted = owner !== undefined || startsScripts.test(module.text)
  const script = !placeholder && mayBeStarted && findScript(base, disk)
  // A package's worker often loads more modules by name, which only node_modules can supply.
  if (script && owner) return warn('It is a script.')
  let destination = assetPath(base, context)
  if (script) {
    destination = destination.replace(/\.[cm]?[jt]s$/, '.mjs')
    found.assets.push({ file: script, path: destination, isScript: true })
  } else {
    const kind = disk.kind(base)
    const isReadOnly = module.isCopy || owner !== undefined
    const isOwnFolder = isInside(base, module.file)
    if (kind === 'none') return warn('There is nothing to copy there.')
    if (isOwnFolder && !reference.suffix)
      return warn('shrpc cannot tell which files it is used for.')
    if (kind === 'file' && isNeverCopied(posix.basename(base))) {
      return warn('Hidden files and databases are not copied.')
    }
    if (!isReadOnly && (kind === 'folder' || writesFiles.test(module.text))) {
      return warn('The backend may write there, so it is not copied.')
    }
    const matches = (file: string) =>
      !placeholder || (file.startsWith(target.slice(0, -1)) && file.endsWith(reference.suffix!))
    const files = kind === 'file' ? [base] : listFiles(base, disk, !isOwnFolder).filter(matches)
    if (files.length > maxFiles) return warn(`A folder of over ${maxFiles} files is not copied.`)
    for (const file of files.filter((path) =>
      statSync(path, { throwIfNoEntry: false })?.isFile(),
    )) {
      found.assets.push({ file, path: destination + file.slice(base.length), isScript: false })
    }
  }
  const rest = target.slice(base.length, placeholder ? -1 : undefined)
  return assetEdit({ reference, newPrefix: relativePath(outFolder, destination) + rest })
}

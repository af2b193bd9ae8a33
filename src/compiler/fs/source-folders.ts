// Where shared files are: under one of the "source" folders, themselves or through a symbolic link.
import type { Config } from '../config.js'
import { isInside, realPath, relativePath } from './paths.js'
import { readEntries } from './text-files.js'

/** Whether a folder search skips this name. Editors keep lock files under a leading dot. */
export function isSkipped(name: string): boolean {
  return name.startsWith('.') || name === 'node_modules'
}

export function isInSource(file: string, { sources }: Config): boolean {
  return sources.some((source) => isInside(source, file))
}

/** Returns a file's path under its source folder, if a search of that folder would find it. */
export function pathInSource(file: string, { sources }: Config): string | undefined {
  const source = sources.find((folder) => isInside(folder, file))
  const path = source === undefined ? undefined : relativePath(source, file)
  return path?.split('/').some(isSkipped) ? undefined : path
}

/** Lists the symbolic links in the source folders that lead to a file. Bundlers report only the file. */
export function linksTo(file: string, { sources, share }: Config): string[] {
  const search = (folder: string): string[] =>
    readEntries(folder).flatMap((entry) => {
      const path = `${folder}/${entry.name}`
      if (isSkipped(entry.name) || path === share) return []
      if (entry.isDirectory()) return search(path)
      return entry.isSymbolicLink() && realPath(path) === file ? [path] : []
    })
  return sources.flatMap(search).sort()
}

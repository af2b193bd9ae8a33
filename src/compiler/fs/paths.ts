// Every path in the compiler is absolute and uses `/`, as TypeScript's and Vite's do.
import { realpathSync } from 'node:fs'
import { basename, dirname, relative, resolve } from 'node:path'

export function slashed(path: string): string {
  return path.replaceAll('\\', '/')
}

export function absolute(...parts: string[]): string {
  return slashed(resolve(...parts.map(slashed)))
}

export function relativePath(from: string, to: string): string {
  return slashed(relative(from, to))
}

export function isInside(folder: string, path: string): boolean {
  return !/^(\.\.(\/|$)|\/|[a-z]:\/)/i.test(relativePath(folder, path))
}

/** Resolves symbolic links in as much of the path as exists. */
export function realPath(path: string): string {
  try {
    return slashed(realpathSync.native(path))
  } catch {
    return dirname(path) === path ? path : absolute(realPath(dirname(path)), basename(path))
  }
}

/** The folder and each one above it. */
export function* ancestors(folder: string): Generator<string> {
  for (let current = folder; ; current = dirname(current)) {
    yield current
    if (dirname(current) === current) return
  }
}

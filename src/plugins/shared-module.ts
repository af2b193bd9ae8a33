// What every bundler plugin does with a module: nothing, refuse it, or put its stub in its place.
import { resolve } from 'node:path'
import { BuildError, classify, createStub, formatDiagnostics, readText } from '../compiler/index.js'
import type { BuildResult, Config, ConfigOptions, Stub } from '../compiler/index.js'

/** Matches all that `sharedFile` does. Older versions of esbuild drop a filter's flags. */
export const esbuildFilter = /\.[sS][hH][rR]\.[a-zA-Z]+$/

/** The options, with `root` read from the tool's own folder. */
export function rootedAt(folder = '.', options: ConfigOptions = {}): ConfigOptions {
  return { ...options, root: resolve(folder, options.root ?? '.') }
}

interface LoadOptions {
  /** The module is known to be for a browser, where a copy must not go. Default: false. */
  isBrowser?: boolean
  /** The text to use if the file is not on disk. Default: none. */
  unsaved?: string
}

/** Returns a build's warnings as text, one for each. */
export function warningsOf({ warnings }: BuildResult): string[] {
  return warnings.map((warning) => formatDiagnostics([warning]))
}

export function buildErrorAt(file: string, cause: string, remedy: string): BuildError {
  return new BuildError([{ file, cause, remedy }])
}

export function sharedAssetError(file: string): BuildError {
  return buildErrorAt(
    file,
    'Using a shared file as an asset would send its source to the browser.',
    'Import it as a module, and call its functions with $.',
  )
}

/**
 * Returns the stub for a shared file's module id, or `undefined` for any other module. The stub is
 * made from the file on disk, because another plugin may have stripped the comments that hold tags.
 */
export function loadStub(
  id: string,
  config: Config,
  { isBrowser, unsaved }: LoadOptions = {},
): (Stub & { file: string }) | undefined {
  const found = classify(id, config)
  if (!found) return undefined
  const { file, kind } = found
  if (kind === 'copy') {
    if (!isBrowser) return undefined
    throw buildErrorAt(
      file,
      "This is the backend's copy of a shared file, and browser code imports it.",
      'Import the original instead, and keep the backend and the share folder out of browser code.',
    )
  }
  const text = readText(file) ?? unsaved
  if (text === undefined) throw buildErrorAt(file, 'There is no such file.', 'Correct the import.')
  return { ...createStub(text, file, config), file }
}

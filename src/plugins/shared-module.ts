// What every bundler plugin does with a module: nothing, refuse it, or put its stub in its place.
import { BuildError, classify, createStub, readText } from '../compiler/index.js'
import type { Config, Stub } from '../compiler/index.js'

export function refusal(file: string, cause: string, remedy: string): BuildError {
  return new BuildError([{ file, cause, remedy }])
}

export function assetRefusal(file: string): BuildError {
  return refusal(
    file,
    'Using a shared file as an asset would send its source to the browser.',
    'Import it as a module, and call its functions with $.',
  )
}

/**
 * The stub for a module id, or `undefined` for any other module. It is made from the file on disk, as
 * the backend's copy is: another plugin's output may have lost the comments that hold the tags.
 */
export function loadStub(
  id: string,
  config: Config,
  { isBrowser = false } = {},
): (Stub & { file: string }) | undefined {
  const found = classify(id, config)
  if (!found) return undefined
  const { file, kind } = found
  if (kind === 'copy') {
    if (!isBrowser) return undefined
    throw refusal(
      file,
      "This is the backend's copy of a shared file, and browser code imports it.",
      'Import the original instead, and keep the backend and the share folder out of browser code.',
    )
  }
  const text = readText(file)
  if (text === undefined) throw refusal(file, 'There is no such file.', 'Correct the import.')
  return { ...createStub(text, file, config), file }
}

// What the plugins know about `import 'shrpc/server-only'`, and how they report it.
import { isAbsolute } from 'node:path'
import { BuildError, readText } from '../../compiler/index.js'
import { isInside, relativePath, slashed } from '../../compiler/fs/paths.js'
import { readLinks, type ImportSite } from '../../compiler/syntax/imports.js'
import { parse } from '../../compiler/syntax/parse.js'

export const marker = 'shrpc/server-only'

/** What the marker resolves to under the `browser` condition. */
export const browserMarker = /[\\/]dist[\\/]server-only[\\/]browser\.js$/

/** What the marker resolves to under a server's condition. */
export const serverMarker = /[\\/]dist[\\/]server-only[\\/]server\.cjs$/

/** The export conditions that only a server's build sets. package.json has the same list. */
export const serverConditions = ['node', 'deno', 'bun', 'workerd', 'edge-light', 'react-server']

export const defaultRemedy =
  'Call it through a shared function, or move what the browser needs to another module. For types alone, use `import type`.'

/** Lists a script's imports that remain at run time. Text that does not parse has none. */
export function runtimeImports(text: string, file: string): ImportSite[] {
  try {
    return readLinks(parse(text, file), file).imports.filter((site) => !site.isType)
  } catch {
    return []
  }
}

/** Whether a script imports the marker. A mention in a comment or a string does not count. */
export function importsMarker(file: string, text = readText(file)): boolean {
  if (!text?.includes(marker)) return false
  return runtimeImports(text, file).some((site) => site.specifier === marker)
}

/** Returns the shortest chain of imports from a module with no importer down to `target`. */
export function importChain<Module>(
  target: Module,
  importersOf: (module: Module) => Iterable<Module>,
): Module[] {
  const chains = new Map([[target, [target]]])
  let longest = [target]
  // A breadth-first search: a Map's iterator also visits the entries that are added meanwhile.
  for (const [module, chain] of chains) {
    const importers = [...importersOf(module)]
    if (importers.length === 0) return chain
    for (const importer of importers) {
      if (!chains.has(importer)) chains.set(importer, [importer, ...chain])
    }
    longest = chain
  }
  // The entry is part of an import cycle.
  return longest
}

/** `chain` holds module ids, from the entry to the module that imports the marker. */
export function serverOnlyError(chain: string[], root: string, remedy = defaultRemedy): BuildError {
  const files = chain.map((id) => slashed(id).replace(/^\0|\?.*/gs, ''))
  const names = files
    // The blocks of a single-file component are modules of their own.
    .filter((file, index) => file !== files[index - 1])
    .map((file) => (isAbsolute(file) && isInside(root, file) ? relativePath(root, file) : file))
  const file = files.at(-1)!
  const cause = `This module is server-only, and browser code imports it.\nImport chain: ${[...names, marker].join(' → ')}`
  // No line, and so no code frame: a dev server shows this error in the page.
  return new BuildError([{ file, cause, remedy }])
}

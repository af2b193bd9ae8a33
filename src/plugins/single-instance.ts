// Keeps one instance of a module that both the backend's own code and a shared file import, by
// loading either the copy or the original as a module that re-exports the other.
import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { ancestors, slashed } from '../compiler/fs/paths.js'
import type { BuildResult, CopiedModule } from '../compiler/index.js'

/** Returns a module that has the exports of `target`. */
export function reExport(target: string, { hasDefaultExport }: CopiedModule): string {
  const from = `from ${JSON.stringify(target)}\n`
  return `export * ${from}${hasDefaultExport ? `export { default } ${from}` : ''}`
}

/** Returns the module that a path is the copy of, if the original can be loaded in its place. */
export function replaceableCopy(
  path: string,
  result: BuildResult | undefined,
): CopiedModule | undefined {
  const file = slashed(path)
  return result?.copiedModules.find(
    ({ copy, importsSharedFile }) => copy === file && !importsSharedFile,
  )
}

/** Whether the original and the copy get their dependencies from the same package.json. */
export function isInOnePackage({ original, copy }: CopiedModule): boolean {
  const packageOf = (file: string) =>
    [...ancestors(dirname(file))].find((folder) => existsSync(`${folder}/package.json`))
  return packageOf(original) === packageOf(copy)
}

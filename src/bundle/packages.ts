// What the bundler needs to know of an installed package: where it is, and whether it is native.
import { existsSync } from 'node:fs'
import { ancestors, realPath } from '../compiler/fs/paths.js'
import { readEntries, readText } from '../compiler/fs/text-files.js'

export interface Package {
  folder: string
  version?: string
  dependencies?: Record<string, string>
  optionalDependencies?: Record<string, string>
  peerDependenciesMeta?: Record<string, { optional?: boolean }>
  cpu?: string[]
}

/** Returns `@a/b` for `@a/b/c`, and `undefined` for a path or an alias such as `@/c` or `#c`. */
export function packageName(specifier: string): string | undefined {
  return /^(@[^/]+\/)?\w[^/:]*(?=$|\/)/.exec(specifier)?.[0]
}

/** Returns the name and the folder of the installed package that holds a file. */
export function ownerOf(file: string): { name: string; folder: string } | undefined {
  const [folder, name] = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file) ?? []
  return folder && name ? { name, folder } : undefined
}

export function readPackage(folder: string): Package {
  try {
    return { ...JSON.parse(readText(`${folder}/package.json`) ?? '{}'), folder }
  } catch {
    return { folder }
  }
}

/** Looks for a package as Node does, from a folder upwards. */
export function findPackage(name: string, from: string): Package | undefined {
  const folder = [...ancestors(from)]
    .map((parent) => `${parent}/node_modules/${name}`)
    .find((candidate) => existsSync(`${candidate}/package.json`))
  return folder === undefined ? undefined : readPackage(realPath(folder))
}

export function isOptionalIn(owner: Package, name: string): boolean {
  return Boolean(owner.optionalDependencies?.[name] ?? owner.peerDependenciesMeta?.[name]?.optional)
}

/**
 * A native package has an addon, builds one when it is installed, or picks a binary among optional
 * packages that are each for one processor. No addon need be there: install scripts may be off.
 */
export function isNative({ folder, optionalDependencies = {} }: Package): boolean {
  if (existsSync(`${folder}/binding.gyp`)) return true
  // A workspace package may hold anything, such as a test's addon, so its imports decide instead.
  if (ownerOf(folder) && holdsAddon(folder)) return true
  return Object.keys(optionalDependencies).some((name) => findPackage(name, folder)?.cpu)
}

function holdsAddon(folder: string): boolean {
  return readEntries(folder).some((entry) =>
    entry.isDirectory()
      ? entry.name !== 'node_modules' && holdsAddon(`${folder}/${entry.name}`)
      : entry.name.endsWith('.node'),
  )
}

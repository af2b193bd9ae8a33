// Some of shrpc's dependencies ship a smaller build than the one that Node loads. Every importer gets
// the same one, so the bundle still has a single container and a single metadata registry.
import { existsSync } from 'node:fs'
import { slashed } from '../compiler/fs/paths.js'

const replacements: [usual: RegExp, smaller: string][] = [
  // ES modules, whose unused exports can be left out.
  [/(\/tsyringe\/dist)\/cjs\/index\.js$/, '$1/esm2015/index.js'],
  // The same API, without polyfills for Map and Set.
  [/(\/reflect-metadata)\/Reflect\.js$/, '$1/ReflectLite.js'],
]

/** Returns the smaller build of a resolved module, if its installed version has one. */
export function smallerBuildOf(id: string): string | undefined {
  const file = slashed(id)
  const replacement = replacements.find(([usual]) => usual.test(file))
  const smaller = replacement && file.replace(...replacement)
  return smaller && existsSync(smaller) ? smaller : undefined
}

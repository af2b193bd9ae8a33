// Decides what each import of a copied module is on the backend: a local module, which is copied
// too, or a package that the backend must have. Anything else fails the build.
import { isBuiltin } from 'node:module'
import { posix } from 'node:path'
import { imports as resolvePackageImports } from 'resolve.exports'
import type { Disk } from '../../shape/typescript/project/file-system.js'
import type { Project, Resolution } from '../../shape/typescript/project/project.js'
import type { Config } from '../config.js'
import { fail } from '../diagnostics/build-error.js'
import { sharedFile } from '../fs/module-id.js'
import { ancestors, isInside } from '../fs/paths.js'
import { rawSourceOf } from '../fs/raw-modules.js'
import { pathInSource } from '../fs/source-folders.js'
import type { ComputedImport, ImportSite } from '../syntax/imports.js'
import { frameworkOf } from './framework-modules.js'

export interface Edge {
  site: ImportSite
  /** A local module's file. */
  file?: string
  /** A package's specifier, after aliases. */
  package?: string
}

export interface ImportResolver {
  /** `chain` lists the imports that lead to the importer, for an error message. */
  resolve(site: ImportSite, importer: string, chain: () => string[]): Edge
  /** Fails if the import may lead to a local file, since shrpc cannot tell which one to copy. */
  checkComputed(computed: ComputedImport, importer: string): void
  backendHas(specifier: string): boolean
}

const copyable = /\.([cm]?[jt]s|[jt]sx|json)$/i
const assetDeclaration = /\.d\.\w+\.ts$|\.(vue|svelte|css)\.d\.ts$/
const asset =
  /\.(vue|svelte|astro|css|s[ac]ss|less|styl|html|mdx?|svg|png|jpe?g|gif|webp|wasm)$|\?/i
const providedByRuntime = /^shrpc(\/|$)|^(node|bun|npm|jsr|cloudflare):/

const packageName = (specifier: string) => /^(@[^/]+\/)?\w[^/]*/.exec(specifier)?.[0]

export function createImportResolver(config: Config, disk: Disk, project: Project): ImportResolver {
  const hasPackage = backendPackages(config, disk)

  /** The type checker prefers the `types` condition, so a `#name` is resolved as Node would. */
  function lookUp(
    { specifier, isType, form }: ImportSite,
    importer: string,
  ): Resolution | undefined {
    const target = specifier.startsWith('#') && !isType && subpathTarget(specifier, importer, form)
    if (target && isBuiltin(target)) return { kind: 'package', specifier: target }
    const found =
      (target && project.resolve(target, importer)) || project.resolve(specifier, importer)
    return found?.file && isCopiedPackageFile(found.file)
      ? { kind: 'local', file: found.file }
      : found
  }

  /** A workspace package that "source" lists is copied, whether it is imported by name or by path. */
  function isCopiedPackageFile(file: string): boolean {
    const isListed = pathInSource(file, config) !== undefined
    return isListed && (sharedFile.test(file) || !isInside(config.source, file))
  }

  function subpathTarget(specifier: string, importer: string, form: ImportSite['form']) {
    const { folder, manifest } = nearestPackage(posix.dirname(importer), disk)
    try {
      const [target] =
        resolvePackageImports(manifest, specifier, { require: form === 'require' }) ?? []
      return target?.startsWith('.') ? posix.join(folder, target) : target
    } catch {
      // Not in "imports": an alias may start with `#` too.
      return undefined
    }
  }

  function needsBundler(specifier: string, found: Resolution | undefined): boolean {
    if (!found) return asset.test(specifier) && !specifier.endsWith('?raw')
    if (found.kind === 'package') return specifier.endsWith('?raw')
    const rawSource = rawSourceOf(found.file)
    if (rawSource) return !config.copy || sharedFile.test(rawSource)
    return !copyable.test(found.file) || assetDeclaration.test(found.file)
  }

  function resolve(site: ImportSite, importer: string, chain: () => string[]): Edge {
    const { specifier } = site
    const refuse = (cause: string, remedy: string): never =>
      fail(site.place, `${cause}\nImport chain: ${[...chain(), specifier].join(' → ')}`, remedy)
    if (providedByRuntime.test(specifier)) return { site, package: specifier }
    const framework = frameworkOf(specifier)
    if (framework && hasPackage(framework.package, false)) return { site, package: specifier }
    const found = lookUp(site, importer)
    if (framework && found?.kind !== 'local') {
      refuse(
        `"${specifier}" exists only inside ${framework.name}'s server, and the backend is another project.`,
        'Pass the value as an argument, read `process.env`, or reach it through `lib`.',
      )
    }
    if (!found && isBuiltin(specifier)) return { site, package: specifier }
    if (needsBundler(specifier, found)) {
      refuse(
        `"${specifier}" needs a bundler, and this file runs on the backend.`,
        'Move what the shared file needs into a module that imports only scripts and JSON.',
      )
    }
    if (found?.kind === 'local') {
      const file = disk.real(found.file)
      if (isInside(config.share, file)) {
        refuse(`"${specifier}" is in the share folder, which is output.`, 'Import the original.')
      }
      return { site, file }
    }
    const wanted = found?.specifier ?? specifier
    const name = wanted.endsWith('?raw') ? undefined : packageName(wanted)
    if (name && (isBuiltin(wanted) || hasPackage(name, site.isType)))
      return { site, package: wanted }
    if (!found) {
      refuse(
        `"${specifier}" does not resolve.`,
        "Correct the path, install the package, or add the alias to the tsconfig's `paths`.",
      )
    }
    if (!config.copy) return { site, package: wanted }
    return refuse(
      `The backend lacks the package "${name ?? wanted}".`,
      `Run \`npm install ${name ?? wanted}\` in the backend, or reach it through \`lib\`.`,
    )
  }

  function checkComputed({ prefix, place }: ComputedImport, importer: string): void {
    if (/^([a-z][\w+.-]*:|\/)/i.test(prefix)) return
    const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1)
    const cannotBePackage = /^([^\w@]|@\/)/.test(prefix)
    const probes = folder ? [`${folder}.?raw`, `${folder.slice(0, -1)}?raw`] : []
    const isAlias = probes.some((probe) => project.resolve(probe, importer)?.kind === 'local')
    if (!cannotBePackage && !isAlias) return
    fail(
      place,
      'This path is worked out at run time, so its file cannot be copied to the backend.',
      "Import each file by a literal path, as in { en: () => import('./en.js') }[language]().",
    )
  }

  return {
    resolve,
    checkComputed,
    backendHas: (specifier) => hasPackage(packageName(specifier) ?? '', false),
  }
}

/** Finds the package.json that governs a folder. A missing or broken one counts as empty. */
export function nearestPackage(
  start: string,
  disk: Disk,
): { folder: string; manifest: Record<string, unknown> } {
  for (const folder of ancestors(start)) {
    const text = disk.text(posix.join(folder, 'package.json'))
    if (text === undefined) continue
    try {
      return { folder, manifest: Object(JSON.parse(text)) as Record<string, unknown> }
    } catch {
      return { folder, manifest: {} }
    }
  }
  return { folder: '', manifest: {} }
}

/** A declared package counts: the frontend is often built where the backend is not installed. */
function backendPackages(config: Config, disk: Disk) {
  const declared = Object.entries(nearestPackage(config.share, disk).manifest)
    .filter(([key]) => /dependencies$/i.test(key))
    .flatMap(([, packages]) => Object.keys(Object(packages) as object))
  const folders = [...ancestors(config.share)].map((folder) => posix.join(folder, 'node_modules'))
  const has = (name: string) =>
    declared.includes(name) || folders.some((folder) => disk.kind(`${folder}/${name}`) === 'folder')
  return (name: string, isType: boolean) =>
    has(name) || (isType && has(`@types/${name.replace(/^@(.+)\//, '$1__')}`))
}

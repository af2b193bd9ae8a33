// Decides which imports stay out of the bundle: the runtime's own modules, native packages, packages
// that the user names, and those that a package can do without.
import { isBuiltin } from 'node:module'
import { posix } from 'node:path'
import type { Plugin } from 'rolldown'
import { slashed } from '../compiler/fs/paths.js'
import { positionAt, readText } from '../compiler/fs/text-files.js'
import type { Diagnostic } from '../shape/diagnostic.js'
import type { Findings } from './findings.js'
import { findPackage, isNative, isOptionalIn, ownerOf } from './packages.js'
import { packageName, readPackage, type Package } from './packages.js'
import { smallerBuildOf } from './smaller-builds.js'

const providedByRuntime = /^bun$|^(node|bun|npm|jsr|cloudflare):/

export function externalsPlugin(requested: readonly string[], findings: Findings): Plugin {
  const nativeByFolder = new Map<string, boolean>()
  function isNativeOnce(installed: Package): boolean {
    const { folder } = installed
    if (!nativeByFolder.has(folder)) nativeByFolder.set(folder, isNative(installed))
    return nativeByFolder.get(folder)!
  }

  return {
    name: 'shrpc:externals',
    async resolveId(specifier, importerId, options) {
      if (!importerId || specifier.startsWith('\0')) return null
      if (providedByRuntime.test(specifier)) return { id: specifier, external: true }
      // Deno wants the prefix.
      if (isBuiltin(specifier)) return { id: `node:${specifier}`, external: true }
      const importer = slashed(importerId)
      const name = packageName(specifier)
      const owner = ownerOf(importer)
      const isOptional = Boolean(name && owner && isOptionalIn(readPackage(owner.folder), name))
      const external = { id: specifier, external: true }

      const installed = name === undefined ? undefined : findPackage(name, posix.dirname(importer))
      if (name && (requested.includes(name) || (installed && isNativeOnce(installed)))) {
        const reason = installed && isNativeOnce(installed) ? 'native' : 'requested'
        findings
          .of(importer)
          .externals.push({ name, version: installed?.version, reason, isOptional })
        return external
      }

      const resolved = await this.resolve(specifier, importerId, { ...options, skipSelf: true })
      if (resolved) return smallerBuildOf(resolved.id) ?? resolved
      if (!owner) findings.errors.push(unresolvedError(specifier, importer))
      else if (!isOptional) findings.of(importer).warnings.push(missingWarning(specifier, importer))
      return external
    },
  }
}

function unresolvedError(specifier: string, file: string): Diagnostic {
  const text = readText(file) ?? ''
  const offsets = ["'", '"'].map((quote) => text.indexOf(quote + specifier + quote))
  const offset = offsets.find((found) => found >= 0)
  return {
    file,
    ...(offset !== undefined && positionAt(text, offset)),
    cause: `"${specifier}" does not resolve.`,
    remedy:
      "Correct the path, install the package, or add the alias to the tsconfig's `paths`. If only the server has this package, name it in --external.",
  }
}

function missingWarning(specifier: string, file: string): Diagnostic {
  return {
    file,
    cause: `${ownerOf(file)!.name} imports "${specifier}", which is not installed, so the bundle lacks it too.`,
    remedy: 'If the backend needs it, install it and bundle again.',
  }
}

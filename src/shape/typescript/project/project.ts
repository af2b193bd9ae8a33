import { createRequire } from 'node:module'
import { posix } from 'node:path'
import ts from 'typescript'
import type { Diagnostic } from '../../diagnostic.js'
import { canonical, readConfigs, resolutionHost } from './tsconfig.js'
import type { Alias, ProjectOptions } from './file-system.js'

export type Program = ts.Program

export type Resolution =
  | { kind: 'local'; file: string }
  /** `specifier` is what a bundler's alias made of it, if one did. `file` is where its types are. */
  | { kind: 'package'; specifier: string; file?: string }

/** How a tsconfig compiles JSX and decorators. `jsx` is spelled as in a tsconfig. */
export interface EmitOptions {
  jsx?: 'preserve' | 'react' | 'react-native' | 'react-jsx' | 'react-jsxdev'
  jsxImportSource?: string
  jsxFactory?: string
  jsxFragmentFactory?: string
  experimentalDecorators?: boolean
}

const jsxModes = new Map<ts.JsxEmit | undefined, EmitOptions['jsx']>([
  [ts.JsxEmit.Preserve, 'preserve'],
  [ts.JsxEmit.React, 'react'],
  [ts.JsxEmit.ReactNative, 'react-native'],
  [ts.JsxEmit.ReactJSX, 'react-jsx'],
  [ts.JsxEmit.ReactJSXDev, 'react-jsxdev'],
])

export interface Project {
  /** Errors in the tsconfig files read so far. */
  diagnostics: Diagnostic[]
  resolve(specifier: string, importer: string): Resolution | undefined
  /** Every file that this one's imports have led to, in any program so far. */
  importsOf(file: string): string[]
  /** Returns the emit options of the tsconfig that governs a file. */
  emitOptionsFor(file: string): EmitOptions
  /** A program over these files and the project's global declarations. */
  program(files: readonly string[]): Program
}

/** Parsed files, which outlive a project so that a change of layout does not cost a cold start. */
export type ParsedFiles = Map<string, ts.SourceFile>

interface Lookup extends ts.ResolvedModuleWithFailedLookupLocations {
  specifier: string
}

const platformFile = /\/node_modules\/(typescript\/lib|@types\/node|undici-types)\//
const platformFiles: ParsedFiles = new Map()

/** A project caches module resolution. Create a new one when a file is added, removed or moved. */
export function createProject(options: ProjectOptions, parsed: ParsedFiles = new Map()): Project {
  const { disk, root, aliases } = options
  const configs = readConfigs(options)
  const base = resolutionHost(disk, root)
  const lookups = new Map<string, Lookup>()
  const imports = new Map<string, string[]>()
  let previous: Program | undefined

  function search(written: string, importer: string, mode: ts.ResolutionMode): Lookup {
    const isPackageFile = importer.includes('/node_modules/')
    const aliased = isPackageFile ? undefined : applyAlias(written, aliases)
    // Vite reads `/src` as a path from the project's root.
    const fromRoot = aliased?.startsWith('/') ? root + aliased : undefined
    for (const specifier of [aliased, fromRoot, written]) {
      if (specifier === undefined) continue
      for (const { options, cache } of configs.settingsFor(posix.dirname(importer))) {
        const found = ts.resolveModuleName(
          specifier,
          importer,
          options,
          base,
          cache,
          undefined,
          mode,
        )
        if (found.resolvedModule)
          return { resolvedModule: followLink(found.resolvedModule), specifier }
      }
    }
    return { resolvedModule: undefined, specifier: written }
  }

  /** TypeScript keeps the path of a linked file, which would make a linked shared file two modules. */
  function followLink(module: ts.ResolvedModuleFull): ts.ResolvedModuleFull {
    if (!/\.shr\.\w+$/i.test(module.resolvedFileName)) return module
    return { ...module, resolvedFileName: disk.real(module.resolvedFileName) }
  }

  function lookUp(specifier: string, importer: string, mode?: ts.ResolutionMode): Lookup {
    mode ??= ts.ModuleKind.ESNext
    const key = `${posix.dirname(importer)}\0${specifier}\0${mode}`
    if (!lookups.has(key)) lookups.set(key, search(specifier, importer, mode))
    return lookups.get(key)!
  }

  const host: ts.CompilerHost = {
    ...base,
    useCaseSensitiveFileNames: () => base.useCaseSensitiveFileNames,
    getCanonicalFileName: canonical,
    getNewLine: () => '\n',
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    getModuleResolutionCache: () => configs.main.cache,
    writeFile() {},
    resolveModuleNameLiterals(literals, importer, _, settings, file) {
      const found = literals.map((literal) =>
        lookUp(literal.text, importer, ts.getModeForUsageLocation(file, literal, settings)),
      )
      const targets = found.flatMap((lookup) => lookup.resolvedModule?.resolvedFileName ?? [])
      imports.set(importer, [...new Set([...(imports.get(importer) ?? []), ...targets])])
      return found
    },
    getSourceFile(path, parseOptions) {
      const text = disk.text(path)
      if (text === undefined) return undefined
      const isPlatform = platformFile.test(path)
      const store = isPlatform ? platformFiles : parsed
      if (store.get(path)?.text !== text) {
        // The platform's comments are most of its text, and hold no constraints.
        const jsDocParsingMode = ts.JSDocParsingMode[isPlatform ? 'ParseNone' : 'ParseAll']
        const settings =
          typeof parseOptions === 'object' ? parseOptions : { languageVersion: parseOptions }
        store.set(path, ts.createSourceFile(path, text, { ...settings, jsDocParsingMode }))
      }
      return store.get(path)
    },
  }

  /** The project's own Node types, or else the ones that shrpc depends on. */
  function nodeTypes(): string {
    const own = ts.resolveTypeReferenceDirective(
      'node',
      `${root}/index.ts`,
      configs.main.options,
      base,
    )
    const file = own.resolvedTypeReferenceDirective?.resolvedFileName
    if (file) return file
    const manifest = createRequire(import.meta.url).resolve('@types/node/package.json')
    return manifest.replaceAll('\\', '/').replace(/package\.json$/, 'index.d.ts')
  }

  const globals = [nodeTypes(), ...configs.main.files.filter((file) => /\.d\.[cm]?ts$/.test(file))]

  return {
    diagnostics: configs.diagnostics,
    resolve(written, importer) {
      const { resolvedModule, specifier } = lookUp(written, importer)
      if (!resolvedModule) return undefined
      const file = resolvedModule.resolvedFileName
      const isInstalled = resolvedModule.isExternalLibraryImport || file.includes('/node_modules/')
      if (!isInstalled || isPath(written)) return { kind: 'local', file }
      if (!isPath(specifier)) return { kind: 'package', specifier, file }
      return { kind: 'package', specifier: written }
    },
    importsOf: (file) => imports.get(file) ?? [],
    emitOptionsFor(file) {
      const { written } = configs.settingsFor(posix.dirname(file))[0]!
      const { jsxImportSource, jsxFactory, jsxFragmentFactory, experimentalDecorators } = written
      const jsx = jsxModes.get(written.jsx)
      return { jsx, jsxImportSource, jsxFactory, jsxFragmentFactory, experimentalDecorators }
    },
    program(files) {
      const rootNames = [...new Set([...files, ...globals])]
      const { options } = configs.main
      return (previous = ts.createProgram({ rootNames, options, host, oldProgram: previous }))
    },
  }
}

function isPath(specifier: string): boolean {
  return /^(\.\.?(\/|$)|\/|[a-z]:\/)/i.test(specifier)
}

function applyAlias(specifier: string, aliases: readonly Alias[]): string | undefined {
  for (const { find, replacement } of aliases) {
    const target = replacement.replaceAll('\\', '/')
    if (typeof find !== 'string') {
      if (specifier.search(find) >= 0) return specifier.replace(find, target)
    } else if (specifier === find || specifier.startsWith(find.replace(/\/?$/, '/'))) {
      return target + specifier.slice(find.length)
    }
  }
  return undefined
}

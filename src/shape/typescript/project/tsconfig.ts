import { posix } from 'node:path'
import ts from 'typescript'
import type { Diagnostic } from '../../diagnostic.js'
import type { Disk, ProjectOptions } from './file-system.js'

/** One tsconfig, with the settings that shrpc needs laid over it. */
export interface Settings {
  options: ts.CompilerOptions
  /** The options as the tsconfig has them. */
  written: ts.CompilerOptions
  /** The shared files and declaration files that it includes. */
  files: string[]
  cache: ts.ModuleResolutionCache
}

/** The contract must not depend on how loosely, or for which platform, a project checks itself. */
const forcedOptions: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  lib: ['lib.esnext.d.ts', 'lib.dom.d.ts', 'lib.dom.iterable.d.ts', 'lib.dom.asynciterable.d.ts'],
  libReplacement: false,
  jsx: ts.JsxEmit.Preserve,
  strict: true,
  strictNullChecks: true,
  strictBindCallApply: true,
  noImplicitAny: true,
  allowJs: true,
  allowImportingTsExtensions: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  noEmit: true,
}

/** The options that are taken from the project's tsconfig. */
const inheritedOptions = [
  'baseUrl',
  'paths',
  'pathsBasePath',
  'rootDirs',
  'moduleSuffixes',
  'customConditions',
  'typeRoots',
  'types',
  'jsxImportSource',
  'experimentalDecorators',
  'exactOptionalPropertyTypes',
  'noUncheckedIndexedAccess',
]

/** "No inputs were found", and errors in options, which may be those of another TypeScript. */
const ignoredErrorCodes = new Set([18002, 18003, 5023, 5024, 5025, 6046])

// TypeScript's own reading of `include` and `exclude`, over listings that we supply.
const { matchFiles } = ts as unknown as { matchFiles(...args: unknown[]): string[] }

export function resolutionHost(disk: Disk, root: string) {
  return {
    useCaseSensitiveFileNames: ts.sys.useCaseSensitiveFileNames,
    getCurrentDirectory: () => root,
    readFile: (path: string) => disk.text(path),
    fileExists: (path: string) => disk.kind(path) === 'file',
    directoryExists: (path: string) => disk.kind(path) === 'folder',
    getDirectories: (path: string) => disk.list(path).directories,
    realpath: (path: string) => disk.real(path),
  }
}

export function canonical(path: string): string {
  return ts.sys.useCaseSensitiveFileNames ? path : path.toLowerCase()
}

export function readConfigs({ disk, root, source, tsconfig }: ProjectOptions) {
  const diagnostics: Diagnostic[] = []
  const settingsByFile = new Map<string | undefined, Settings[]>()
  const base = resolutionHost(disk, root)
  const host: ts.ParseConfigFileHost = {
    ...base,
    readDirectory: (path, extensions, excludes, includes, depth) =>
      matchFiles(
        ...[path, extensions, excludes, includes, base.useCaseSensitiveFileNames, root, depth],
        ...[(folder: string) => disk.list(folder), (folder: string) => folder],
      ),
    onUnRecoverableConfigFileDiagnostic() {},
  }

  function report(file: string, problem: ts.Diagnostic): void {
    const position = problem.file?.getLineAndCharacterOfPosition(problem.start ?? 0)
    diagnostics.push({
      file: problem.file?.fileName ?? file,
      ...(position && { line: position.line + 1, column: position.character + 1 }),
      cause: ts.flattenDiagnosticMessageText(problem.messageText, ' '),
      remedy: 'Correct the tsconfig: shrpc reads its aliases and types.',
    })
  }

  function settingsOf(parsed?: ts.ParsedCommandLine): Settings {
    const own = inheritedOptions.map((key) => [key, parsed?.options[key]])
    const options: ts.CompilerOptions = { ...Object.fromEntries(own), ...forcedOptions }
    options.types = options.types?.filter((name) => name !== '*') ?? []
    // Shared code runs on the backend, so conditional imports resolve as they do in Node.
    const conditions = options.customConditions?.filter((name) => name !== 'browser') ?? []
    options.customConditions = ['node', ...conditions]
    const cache = ts.createModuleResolutionCache(root, canonical, options)
    return { options, written: parsed?.options ?? {}, files: parsed?.fileNames ?? [], cache }
  }

  /** A tsconfig and those that it refers to. The ones that include shared files come first. */
  function withReferences(file: string | undefined): Settings[] {
    if (settingsByFile.has(file)) return settingsByFile.get(file)!
    settingsByFile.set(file, [])
    const parsed = file
      ? ts.getParsedCommandLineOfConfigFile(file, { allowJs: true }, host)
      : undefined
    for (const problem of parsed ? ts.getConfigFileParsingDiagnostics(parsed) : []) {
      if (!ignoredErrorCodes.has(problem.code)) report(file!, problem)
    }
    const references = (parsed?.projectReferences ?? []).map(ts.resolveProjectReferencePath)
    const all = [settingsOf(parsed), ...references.flatMap(withReferences)]
    const rank = ({ files }: Settings) =>
      Number(files.some((file) => file.startsWith(`${source}/`) && file.includes('.shr.')))
    const ranked = all.sort((a, b) => rank(b) - rank(a))
    settingsByFile.set(file, ranked)
    return ranked
  }

  function nearest(folder: string): string | undefined {
    const names = ['tsconfig.json', 'jsconfig.json'].map((name) => posix.join(folder, name))
    const parent = posix.dirname(folder)
    const isTop = parent === folder || parent === '.'
    return names.find(base.fileExists) ?? (isTop ? undefined : nearest(parent))
  }

  if (tsconfig && !base.fileExists(tsconfig)) {
    const remedy = 'Correct "tsconfig" in shrpc.config.json.'
    diagnostics.push({ file: tsconfig, cause: 'There is no such tsconfig.', remedy })
  }
  const defaultFile = nearest(source)
  const main = withReferences(tsconfig ?? defaultFile)

  return {
    diagnostics,
    main: main[0]!,
    /** The settings to resolve a folder's imports with, in the order to try them. */
    settingsFor(folder: string): Settings[] {
      const own = folder.includes('/node_modules/') ? defaultFile : (nearest(folder) ?? defaultFile)
      return own === defaultFile ? main : [...withReferences(own), ...main]
    },
  }
}

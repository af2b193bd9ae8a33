// Bundles a backend with Rolldown. Each script that it starts by path, such as a worker, is bundled too.
import { readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { rolldown, type OutputChunk, type Plugin, type RolldownLog } from 'rolldown'
import { BuildError, throwIfAny } from '../compiler/diagnostics/build-error.js'
import { absolute, relativePath, slashed } from '../compiler/fs/paths.js'
import type { BuilderOptions, Config } from '../compiler/index.js'
import type { Diagnostic } from '../shape/diagnostic.js'
import { externalsPlugin } from './externals.js'
import { Findings, type External } from './findings.js'
import { modulesPlugin } from './modules.js'
import { openShare } from './share.js'

export interface BundleOptions extends BuilderOptions {
  /** Absolute, as all paths here are. */
  entry: string
  out: string
  /** Names of packages to leave out. */
  external: readonly string[]
}

export interface Bundle {
  /** What to write, by path. The bundle itself is last. */
  files: Map<string, string | Buffer>
  assetsFolder: string
  /** Every file that went in. */
  inputs: Set<string>
  /** Sorted by name. */
  externals: External[]
  warnings: Diagnostic[]
  /** False if the share folder was taken as it is. */
  didBuildShare: boolean
}

/** Rolldown's own warnings that shrpc's replace, or that concern only a package's style. */
const ignoredLogs =
  /^(UNRESOLVED_IMPORT|EVAL|PLUGIN_TIMINGS|COMMONJS_VARIABLE_IN_ESM|INEFFECTIVE_DYNAMIC_IMPORT|MODULE_LEVEL_DIRECTIVE|INVALID_ANNOTATION)$/

export async function bundleBackend(config: Config, options: BundleOptions): Promise<Bundle> {
  const share = await openShare(config, options)
  options.onProgress?.('Bundling')
  const assetsFolder = options.out.replace(/\.\w+$/, '.assets')
  const files: Bundle['files'] = new Map()
  const inputs = new Set<string>()
  const externals: External[] = []
  const warnings: Diagnostic[] = []

  /** Entries by output. The loop adds the workers that it finds. */
  const scripts = new Map([[options.out, options.entry]])
  for (const [out, entry] of scripts) {
    const findings = new Findings()
    const originals = new Map<string, string>()
    const plugins = [
      share.plugin,
      externalsPlugin(options.external, findings),
      modulesPlugin({ entry, out, assetsFolder, root: config.root, originals }, findings),
    ]
    const chunk = await generate({ entry, out, plugins, originals, warnings }).catch(
      async (error: unknown) => {
        // A failed build of the share folder is the cause, and has its own diagnostics.
        await share.result()
        throw new BuildError([...findings.errors, ...diagnosticsOf(error, entry)])
      },
    )
    throwIfAny(findings.errors)
    files.set(`${out}.map`, chunk.map!.toString()).set(out, chunk.code)

    for (const module of chunk.moduleIds.map(slashed)) {
      const found = findings.of(module)
      inputs.add(module)
      externals.push(...found.externals)
      // A copy has its original's lines, and the original is the file to edit.
      warnings.push(
        ...found.warnings.map((warning) => ({
          ...warning,
          file: originals.get(warning.file) ?? warning.file,
        })),
      )
      for (const { file, path, isScript } of found.assets) {
        inputs.add(file)
        if (isScript) scripts.set(path, file)
        else files.set(path, readFileSync(file))
      }
    }
  }

  const built = await share.result()
  const merged = mergeExternals(externals)
  const all = [...(built?.warnings ?? []), ...warnings, ...versionClashes(merged, options.entry)]
  return {
    files: new Map(
      [...files].sort(([a], [b]) => Number(a === options.out) - Number(b === options.out)),
    ),
    assetsFolder,
    inputs,
    externals: merged,
    warnings: [...new Map(all.map((warning) => [JSON.stringify(warning), warning])).values()],
    didBuildShare: built !== undefined,
  }
}

interface Script {
  entry: string
  out: string
  plugins: Plugin[]
  originals: Map<string, string>
  warnings: Diagnostic[]
}

async function generate({
  entry,
  out,
  plugins,
  originals,
  warnings,
}: Script): Promise<OutputChunk> {
  const isCommonJs = out.endsWith('.cjs')
  const outFolder = posix.dirname(out)
  const build = await rolldown({
    input: entry,
    platform: 'node',
    plugins,
    transform: {
      target: 'node20.19',
      define: isCommonJs
        ? {}
        : { __dirname: 'import.meta.dirname', __filename: 'import.meta.filename' },
    },
    onLog(level, log) {
      if (level === 'warn' && !ignoredLogs.test(log.code ?? ''))
        warnings.push(toDiagnostic(log, entry))
    },
  })
  try {
    const { output } = await build.generate({
      file: out,
      format: isCommonJs ? 'cjs' : 'esm',
      codeSplitting: false,
      minify: true,
      // Names show in errors and logs, and ORMs and containers look classes up by them.
      keepNames: true,
      comments: { legal: true, annotation: false, jsdoc: false },
      sourcemap: true,
      sourcemapPathTransform(path) {
        const original = originals.get(absolute(outFolder, path))
        return original ? relativePath(outFolder, original) : slashed(path)
      },
    })
    return output[0]
  } finally {
    await build.close()
  }
}

function diagnosticsOf(error: unknown, entry: string): Diagnostic[] {
  const { errors } = error as { errors?: (RolldownLog | BuildError)[] }
  if (!errors) throw error
  return errors.flatMap((cause) =>
    'diagnostics' in cause ? cause.diagnostics : toDiagnostic(cause, entry),
  )
}

function toDiagnostic({ message, id, loc }: RolldownLog, entry: string): Diagnostic {
  // Rolldown's message goes on with a code frame of its own.
  const cause = stripVTControlCharacters(message)
    .split('\n')[0]!
    .replace(/^\[\w+\] (Error: |Warning: )?/, '')
  return {
    file: absolute(id ?? entry),
    ...(loc && { line: loc.line, column: loc.column + 1 }),
    cause,
    remedy: 'Correct it or, if it is in a package, name the package in --external.',
  }
}

/** One entry for each version of a package, which is optional only if every import of it is. */
function mergeExternals(externals: External[]): External[] {
  const merged = new Map<string, External>()
  for (const external of externals) {
    const key = `${external.name} ${external.version}`
    if (merged.get(key)?.isOptional !== false) merged.set(key, external)
  }
  return [...merged.keys()].sort().map((key) => merged.get(key)!)
}

function versionClashes(externals: External[], file: string): Diagnostic[] {
  return externals.flatMap(({ name, version }, index) => {
    const next = externals[index + 1]
    if (next?.name !== name) return []
    const cause = `The backend uses ${name} ${version} and ${next.version}, and a bundle can import only one.`
    return { file, cause, remedy: 'Name the package that needs the other version in --external.' }
  })
}

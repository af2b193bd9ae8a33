// Decides when to build. A builder keeps a snapshot of all that the last build read and wrote, and
// reuses that build's result while the snapshot is current. After an edit it rebuilds with the same
// Compiler, whose parsed files and type checker are still warm.
import type { Contract, FunctionShape, Tags } from '../shape/contract.js'
import type { Diagnostic } from '../shape/diagnostic.js'
import { findDuplicates, type CopiedModule } from './backend/duplicate-modules.js'
import type { BackendLayout } from './backend/find-backend.js'
import type { Alias } from '../shape/typescript/project/file-system.js'
import type { Program } from '../shape/typescript/project/project.js'
import { openCache } from './incremental/build-cache.js'
import type { Analysis, Compiler, Progress } from './compiler.js'
import type { Config } from './config.js'
import { FsSnapshot } from './incremental/fs-snapshot.js'
import { absolute, realPath } from './fs/paths.js'
import { isInSource } from './fs/source-folders.js'
import { writeShare, type Changes } from './share/folder.js'
import { copyPath, indexName } from './share/layout.js'
import { watchInputs } from './incremental/watch.js'

export interface BuilderOptions {
  /** The bundler's aliases, tried before the tsconfig's. Default: none. */
  aliases?: readonly Alias[]
  /** Keep a record in `node_modules/.cache`, to skip a build with nothing changed. Default: true. */
  cache?: boolean
  /** Called at each step of a build that has work to do. */
  onProgress?: Progress
}

export type FunctionSummary = Pick<FunctionShape, 'name' | 'kind' | 'source'> & Tags

interface Summary {
  /** Sorted by name. */
  functions: FunctionSummary[]
  /** The shared files and the local modules that they import. */
  modules: string[]
  copiedModules: CopiedModule[]
  assets: AssetUse[]
  backend: BackendLayout
  /** Code that builds, but may behave differently on the backend. */
  warnings: Diagnostic[]
}

/** A file that a module names by its path, each with its copy. */
interface AssetUse {
  file: string
  copy: string
  usedBy: { file: string; copy: string }
}

export interface BuildResult extends Summary, Changes {
  /** The generated `index.ts`. */
  index: string
}

export type WatchEvent =
  { result: BuildResult; error?: undefined } | { result?: undefined; error: Error }

export interface Builder {
  /**
   * Brings the share folder up to date, or rejects with a `BuildError` and leaves it as it was.
   * Cheap when nothing has changed. Calls run one after another.
   */
  build(): Promise<BuildResult>
  /** Builds now, and after each change of an input. Calls the listener after each such build. */
  watch(listener: (event: WatchEvent) => void): { close(): void }
  /** The project's files that builds have read, and the folders searched, for a bundler to watch. */
  dependencies(): { files: string[]; folders: string[] }
  /** Where the backend's own code is, as of the last build, even if that failed. */
  backend(): BackendLayout
  /** The result of the last build that succeeded, which is what the share folder holds. */
  lastResult(): BuildResult | undefined
}

const loadCompiler = async () => (await import('./compiler.js')).Compiler

export function createBuilder(config: Config, options: BuilderOptions = {}): Builder {
  const { aliases = [], onProgress } = options
  const cache = options.cache === false ? undefined : openCache<Summary>(config, aliases)
  const saved = cache?.read()
  let inputs = new FsSnapshot(config.share, saved?.inputs)
  const outputs = new FsSnapshot(config.share, saved?.outputs)
  /** The last build's result, if it succeeded and is still current. */
  let summary = saved?.summary
  let backendLayout: BackendLayout = summary?.backend ?? { entries: [], folders: [] }
  let lastResult: BuildResult | undefined
  let compiler: Compiler | undefined
  let queue: Promise<unknown> = Promise.resolve()
  /** Counts changes, so that a watcher also reports those that `build` noticed first. */
  let revision = 0

  function refresh(): void {
    const changes = inputs.refresh()
    const mayAffectResolution = changes.some(
      ({ operation, path }) => operation !== 'text' || path.endsWith('.json'),
    )
    if (mayAffectResolution) compiler?.resetResolution()
    if (changes.length + outputs.refresh().length === 0) return
    summary = undefined
    revision++
  }

  async function run(): Promise<BuildResult> {
    const index = `${config.share}/${indexName}`
    const changes = summary ? { written: [], removed: [] } : await compile()
    lastResult = { ...summary!, ...changes, index }
    return lastResult
  }

  /** Writes the share folder, and sets `summary`. */
  async function compile(): Promise<Changes> {
    if (!compiler) {
      onProgress?.('Loading TypeScript')
      const Compiler = await loadCompiler()
      // The saved snapshot may cover files that the project has stopped using.
      inputs = new FsSnapshot(config.share)
      compiler = new Compiler(config, inputs, aliases)
    }
    inputs.text(config.file)
    const backend = compiler.findBackend()
    backendLayout = { entries: backend.entries, folders: backend.folders }
    const analysis = compiler.analyze(onProgress)
    onProgress?.('Writing the share folder')
    const changes = writeShare(config.share, compiler.print(analysis, backend), outputs)
    const { copiedModules, warnings } = findDuplicates(analysis.graph, backend, config, inputs)
    summary = {
      functions: analysis.contract.functions.map(summarize),
      modules: [...analysis.graph.keys()],
      copiedModules,
      assets: assetUses(analysis, config),
      backend: backendLayout,
      warnings: [...analysis.warnings, ...warnings],
    }
    if (!analysis.isIncremental)
      cache?.write({ inputs: inputs.save(), outputs: outputs.save(), summary })
    return changes
  }

  function enqueue<T>(step: () => Promise<T>): Promise<T> {
    const result = queue.then(step)
    queue = result.catch(() => {})
    return result
  }

  function watch(listener: (event: WatchEvent) => void) {
    let reported: number | undefined
    let isOpen = true
    async function check(): Promise<void> {
      refresh()
      if (reported === revision || !isOpen) return
      // Ignore the cached result and compile, so that the first edit finds a warm checker.
      if (!compiler) summary = undefined
      const event = await run().then(
        (result): WatchEvent => ({ result }),
        (error: Error): WatchEvent => ({ error }),
      )
      reported = revision
      if (isOpen) listener(event)
    }
    const watcher = watchInputs(
      () => inputs,
      () => enqueue(check),
      (error) => listener({ error }),
    )
    return {
      close() {
        isOpen = false
        watcher.close()
      },
    }
  }

  function dependencies() {
    const isOwn = (path: string) => !path.includes('/node_modules/')
    return {
      files: [...inputs.paths('text'), ...inputs.paths('bytes')].filter(
        (file) => isOwn(file) && inputs.kind(file) === 'file',
      ),
      folders: inputs.paths('list').filter((folder) => isInSource(folder, config)),
    }
  }

  function build(): Promise<BuildResult> {
    return enqueue(() => {
      refresh()
      return run()
    })
  }

  return { build, watch, dependencies, backend: () => backendLayout, lastResult: () => lastResult }
}

function assetUses({ graph }: Analysis, config: Config): AssetUse[] {
  const withCopy = (file: string) => ({ file, copy: `${config.share}/${copyPath(file, config)}` })
  return [...graph.values()].flatMap((module) =>
    module.assets
      .flatMap(({ files, script }) => (script ? [script] : files))
      .map((file) => ({ ...withCopy(file), usedBy: withCopy(module.file) })),
  )
}

export function summarize(shape: FunctionShape): FunctionSummary {
  const {
    params: _params,
    result: _result,
    incoming: _in,
    errors: _errors,
    docs: _docs,
    ...rest
  } = shape
  return rest
}

async function coldCompiler(config: Config, { aliases = [] }: BuilderOptions): Promise<Compiler> {
  return new (await loadCompiler())(config, new FsSnapshot(config.share), aliases)
}

/** Reads everything that the project exposes. Writes nothing. */
export async function readContract(
  config: Config,
  options: BuilderOptions = {},
): Promise<Contract> {
  return (await coldCompiler(config, options)).analyze(options.onProgress).contract
}

/** As `readContract`, with the rules of `validated` schemas. Runs the code that builds those schemas. */
export async function readDocumentedContract(
  config: Config,
  options: BuilderOptions = {},
): Promise<{ contract: Contract; warnings: Diagnostic[]; backendFiles: string[] }> {
  const compiler = await coldCompiler(config, options)
  const { contract, endpoints, schemas } = compiler.analyze(options.onProgress)
  const { withSchemaRules } = await import('./analysis/schema-rules.js')
  const backendFiles = [...compiler.findBackend().imports.keys()]
  return { ...withSchemaRules(contract, endpoints, schemas), backendFiles }
}

/** A program over one file and the project's codecs, with `file` as that program names it. */
export async function createFileProgram(
  config: Config,
  path: string,
): Promise<{ program: Program; file: string }> {
  const file = realPath(absolute(path))
  return { program: (await coldCompiler(config, {})).program([file]), file }
}

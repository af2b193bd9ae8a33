// From a project's files to the text of its share folder. Loading this module loads TypeScript.
import type { Tool } from '../protocol/function-table.js'
import { printCodecs } from '../shape/codegen/index.js'
import type { Contract } from '../shape/contract.js'
import type { Diagnostic } from '../shape/diagnostic.js'
import type { Alias } from '../shape/typescript/project/file-system.js'
import { createProject } from '../shape/typescript/project/project.js'
import type { ParsedFiles, Program, Project } from '../shape/typescript/project/project.js'
import { collect, throwIfAny } from './diagnostics/build-error.js'
import type { Config } from './config.js'
import { findCandidates, toEndpoint, type Endpoint } from './analysis/endpoints.js'
import { nearestPackage } from './analysis/resolve-imports.js'
import { findBackend, type Backend } from './backend/find-backend.js'
import { withRawModules } from './fs/raw-modules.js'
import { readGraph, type Graph, type Syntax } from './analysis/module-graph.js'
import { findSharedFiles } from './analysis/shared-files.js'
import type { FsSnapshot } from './incremental/fs-snapshot.js'
import { checkServing } from './analysis/serving-rules.js'
import { analyzeSchemas, type SchemaAnalysis } from './analysis/schemas.js'
import { printCopies, type PrintedCopies } from './share/copy.js'
import { checkFlatCopies, printFlatLibTypes } from './share/flat-copies.js'
import { codecsName, copyPath, indexName, specifierFor, type ShareFiles } from './share/layout.js'
import { notice, printIndex } from './share/print-index.js'
import { readWiring, type PlannedLibTypes } from './share/print-wiring.js'
import { SignatureCache } from './incremental/signature-cache.js'
import { describeTools } from './tools/describe.js'
import { checkTools } from './tools/rules.js'
import { tokenFinder } from './analysis/lib-tokens.js'

export interface Analysis {
  graph: Graph
  /** Sorted by name. */
  endpoints: Endpoint[]
  contract: Contract
  schemas: SchemaAnalysis
  /** By function name. */
  tools: Map<string, Tool>
  warnings: Diagnostic[]
  /** Reuses earlier signatures: equivalent to a full build's, but union members may be reordered. */
  isIncremental: boolean
}

export type Progress = (step: string) => void

/** Keeps parsed files and the checker's program warm from one build to the next. */
export class Compiler {
  readonly #parsed: ParsedFiles = new Map()
  readonly #syntaxes = new Map<string, Syntax>()
  readonly #printed: PrintedCopies = new WeakMap()
  readonly #planned: PlannedLibTypes = new WeakMap()
  readonly #signatures = new SignatureCache()
  readonly #config: Config
  readonly #inputs: FsSnapshot
  readonly #aliases: readonly Alias[]
  #project: Project | undefined

  constructor(config: Config, inputs: FsSnapshot, aliases: readonly Alias[]) {
    this.#config = config
    this.#inputs = inputs
    this.#aliases = aliases
  }

  /** Drops cached module resolution. Call when a file appears or goes, or a JSON config changes. */
  resetResolution(): void {
    this.#project = undefined
  }

  program(files: string[]): Program {
    const project = this.#currentProject()
    const program = project.program([
      ...files,
      ...(this.#config.codecs ? [this.#config.codecs] : []),
    ])
    throwIfAny(project.diagnostics)
    return program
  }

  findBackend(): Backend {
    return findBackend(this.#config, this.#inputs, this.#currentProject())
  }

  analyze(progress?: Progress): Analysis {
    const config = this.#config
    const inputs = this.#inputs
    const diagnostics: Diagnostic[] = []
    const warnings: Diagnostic[] = []
    const shared = findSharedFiles(config, inputs)
    progress?.(`Reading ${shared.length} shared files`)
    const project = this.#currentProject()
    const graph = readGraph(shared, {
      config,
      inputs,
      project,
      syntaxes: this.#syntaxes,
      diagnostics,
      warnings,
    })
    throwIfAny([...project.diagnostics, ...diagnostics])

    progress?.('Reading their types')
    const program = this.program(shared)
    const candidates = findCandidates(graph, program, diagnostics)
    const read = this.#signatures.read(project, program, graph, candidates, config)
    diagnostics.push(...read.diagnostics)
    warnings.push(...read.warnings)
    const endpoints = candidates.flatMap((candidate, index) => {
      const signature = read.signatures[index]
      if (!signature) return []
      return collect(diagnostics, () => toEndpoint(candidate, signature, config.root)) ?? []
    })
    const schemas = analyzeSchemas(program, endpoints, config)
    warnings.push(...schemas.warnings)
    diagnostics.push(...checkServing(endpoints, read.definitions))
    throwIfAny([...diagnostics, ...checkTools(endpoints, read.definitions)])

    endpoints.sort((a, b) => (a.shape.name < b.shape.name ? -1 : 1))
    const functions = endpoints.map((endpoint) => endpoint.shape)
    const contract = { functions, definitions: read.definitions, codecs: read.codecs }
    const { tools, warnings: toolWarnings } = describeTools(contract, endpoints, schemas)
    return {
      graph,
      endpoints,
      schemas,
      tools,
      warnings: [...warnings, ...toolWarnings],
      isIncremental: this.#signatures.isIncremental,
      contract,
    }
  }

  print({ graph, endpoints, schemas, tools, contract }: Analysis, backend: Backend): ShareFiles {
    const config = { ...this.#config, keepsTsEndings: backend.usesTsEndings }
    if (!config.copy) throwIfAny(checkFlatCopies(graph, config, this.#inputs))
    const inputs = this.#inputs
    const { type } = nearestPackage(config.share, inputs).manifest
    // Deno needs no package.json to run ES modules.
    const isEsm = type === 'module' || (type === undefined && backend.usesTsEndings)
    const wiring = readWiring(graph, endpoints, { config, inputs, planned: this.#planned })
    const { libTypes } = wiring
    const copies = config.copy
      ? printCopies(graph, {
          config,
          inputs,
          isEsm,
          libTypes,
          printed: this.#printed,
          wrappers: schemas.wrappers,
        })
      : printFlatLibTypes(libTypes, config)
    const codecsImport =
      config.codecs && specifierFor(codecsName, copyPath(config.codecs, config), config)
    return new Map<string, string | Buffer>([
      ...copies,
      [codecsName, notice(config) + printCodecs(contract, { codecsImport })],
      [
        indexName,
        printIndex(
          endpoints,
          contract.definitions,
          config,
          tokenFinder(graph, config.root),
          wiring,
          tools,
        ),
      ],
    ])
  }

  #currentProject(): Project {
    const { root, source, tsconfig } = this.#config
    const options = {
      disk: withRawModules(this.#inputs),
      root,
      source,
      tsconfig,
      aliases: this.#aliases,
    }
    this.#project ??= createProject(options, this.#parsed)
    return this.#project
  }
}

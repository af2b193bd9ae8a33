// Incremental type reading. Each edit makes a new TypeScript program, whose checker would infer
// every function's types from scratch. This cache finds the files that an edit can affect (the edited
// file and its transitive importers), reads only their signatures, and merges them with the rest.
// Whenever the effect could reach further, as with global declarations, it reads everything.
import type { Signature } from '../../shape/contract.js'
import type { Program, Project } from '../../shape/typescript/project/project.js'
import { readSignatures, type SignatureReading } from '../../shape/typescript/signatures.js'
import type { Config } from '../config.js'
import type { Graph } from '../analysis/module-graph.js'
import { mergeReadings } from '../analysis/merge-signatures.js'

interface Export {
  file: string
  exportName: string
}

interface Snapshot {
  graph: Graph
  /** The compiler's options, and the text of each file that the graph does not hold. */
  environment: string[]
  reading: SignatureReading
  signatures: Map<string, Signature | undefined>
}

const keyOf = ({ file, exportName }: Export) => `${file}\0${exportName}`

/** Declarations that reach files which do not import them. */
const globalDeclaration = /\bdeclare\s+(global|module)\b/
/** JSDoc can import types, and the graph does not follow it. */
const javaScript = /\.[cm]?jsx?$/

export class SignatureCache {
  #last: Snapshot | undefined
  /** The last reading reused earlier signatures, so a union's members may be in another order. */
  isIncremental = false

  read(
    project: Project,
    program: Program,
    graph: Graph,
    exports: Export[],
    config: Config,
  ): SignatureReading {
    const readSome = (some: Export[]) =>
      readSignatures(program, { root: config.root, exports: some, codecsFile: config.codecs })
    const outside = program.getSourceFiles().filter((source) => !graph.has(source.fileName))
    const environment = [
      JSON.stringify(program.getCompilerOptions()),
      ...outside.flatMap((source) => [source.fileName, source.text]),
    ]
    const importedFromOutside = () =>
      outside.flatMap((source) => project.importsOf(source.fileName))
    const readIncrementally = () => {
      const last = this.#last
      if (!last || !isSameList(last.environment, environment)) return undefined
      // A warning belongs to a type, so only a full reading can tell whether it still holds.
      if (last.reading.warnings.length > 0) return undefined
      const affected = affectedFiles(last.graph, graph)
      if (!affected || (config.codecs && affected.has(config.codecs))) return undefined
      if (importedFromOutside().some((file) => affected.has(file))) return undefined
      const kept = exports.map((exported) =>
        affected.has(exported.file) ? undefined : last.signatures.get(keyOf(exported)),
      )
      if (!kept.some(Boolean)) return undefined
      const fresh = readSome(exports.filter((_, index) => !kept[index]))
      const merged = mergeReadings(
        last.reading,
        kept.filter((signature) => signature !== undefined),
        fresh,
      )
      let next = 0
      return (
        merged && {
          ...merged,
          signatures: kept.map((signature) => signature ?? merged.signatures[next++]),
        }
      )
    }

    const incremental = readIncrementally()
    const reading = incremental ?? readSome(exports)
    this.isIncremental = incremental !== undefined
    if (reading.diagnostics.length === 0) {
      const signatures = new Map(
        exports.map((exported, index) => [keyOf(exported), reading.signatures[index]]),
      )
      this.#last = { graph, environment, reading, signatures }
    }
    return reading
  }
}

function isSameList(a: unknown[], b: unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index])
}

/** Returns the changed files and their importers, or `undefined` if any file may be affected. */
function affectedFiles(before: Graph, after: Graph): Set<string> | undefined {
  const affected = new Set<string>()
  const importers = new Map<string, string[]>()
  for (const file of new Set([...before.keys(), ...after.keys()])) {
    const versions = [before.get(file), after.get(file)]
    const [old, current] = versions.map((module) =>
      module ? [module.text, ...module.edges.map((edge) => edge.file ?? edge.package)] : [],
    )
    if (!isSameList(old!, current!) || javaScript.test(file)) affected.add(file)
    for (const { file: target } of after.get(file)?.edges ?? []) {
      if (!target) continue
      if (!importers.has(target)) importers.set(target, [])
      importers.get(target)!.push(file)
    }
  }
  for (const file of affected) {
    const texts = [before.get(file)?.text ?? '', after.get(file)?.text ?? '']
    if (/\.d\.[cm]?ts$/.test(file) || texts.some((text) => globalDeclaration.test(text)))
      return undefined
    for (const importer of importers.get(file) ?? []) affected.add(importer)
  }
  return affected
}

// A new program means a new checker, which would infer every function's types afresh. After an
// edit, only the files that can see the edited one are read again.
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
  surroundings: string[]
  reading: SignatureReading
  signatures: Map<string, Signature | undefined>
}

const keyOf = ({ file, exportName }: Export) => `${file}\0${exportName}`

/** Declarations that reach files which do not import them. */
const farReaching = /\bdeclare\s+(global|module)\b/
/** JSDoc can import types, and the graph does not follow it. */
const javaScript = /\.[cm]?jsx?$/

export class SignatureMemory {
  #last: Snapshot | undefined
  /** The last reading was pieced together, so a union's members may be in another order. */
  isPatched = false

  read(
    project: Project,
    program: Program,
    graph: Graph,
    exports: Export[],
    config: Config,
  ): SignatureReading {
    const readSome = (some: Export[]) =>
      readSignatures(program, { root: config.root, exports: some, codecsFile: config.codecs })
    const outside = program.getSourceFiles().filter((it) => !graph.has(it.fileName))
    const surroundings = [
      JSON.stringify(program.getCompilerOptions()),
      ...outside.flatMap((it) => [it.fileName, it.text]),
    ]
    const importedFromOutside = () => outside.flatMap((it) => project.importsOf(it.fileName))
    const patch = () => {
      const last = this.#last
      if (!last || !isSameList(last.surroundings, surroundings)) return undefined
      const affected = affectedFiles(last.graph, graph)
      if (!affected || (config.codecs && affected.has(config.codecs))) return undefined
      if (importedFromOutside().some((it) => affected.has(it))) return undefined
      const kept = exports.map((it) =>
        affected.has(it.file) ? undefined : last.signatures.get(keyOf(it)),
      )
      if (!kept.some(Boolean)) return undefined
      const fresh = readSome(exports.filter((_, index) => !kept[index]))
      const merged = mergeReadings(
        last.reading,
        kept.filter((it) => it !== undefined),
        fresh,
      )
      let next = 0
      return merged && { ...merged, signatures: kept.map((it) => it ?? merged.signatures[next++]) }
    }

    const patched = patch()
    const reading = patched ?? readSome(exports)
    this.isPatched = patched !== undefined
    if (reading.diagnostics.length === 0) {
      const signatures = new Map(exports.map((it, index) => [keyOf(it), reading.signatures[index]]))
      this.#last = { graph, surroundings, reading, signatures }
    }
    return reading
  }
}

function isSameList(a: unknown[], b: unknown[]): boolean {
  return a.length === b.length && a.every((it, index) => it === b[index])
}

/** The files that changed and all that import them, or nothing where that could be any file. */
function affectedFiles(before: Graph, after: Graph): Set<string> | undefined {
  const affected = new Set<string>()
  const importers = new Map<string, string[]>()
  for (const file of new Set([...before.keys(), ...after.keys()])) {
    const versions = [before.get(file), after.get(file)]
    const [old, current] = versions.map((it) =>
      it ? [it.text, ...it.edges.map((edge) => edge.file ?? edge.package)] : [],
    )
    if (!isSameList(old!, current!) || javaScript.test(file)) affected.add(file)
    for (const { file: target } of after.get(file)?.edges ?? []) {
      if (target) (importers.get(target) ?? importers.set(target, []).get(target)!).push(file)
    }
  }
  for (const file of affected) {
    const texts = [before.get(file)?.text ?? '', after.get(file)?.text ?? '']
    if (/\.d\.[cm]?ts$/.test(file) || texts.some((it) => farReaching.test(it))) return undefined
    for (const importer of importers.get(file) ?? []) affected.add(importer)
  }
  return affected
}

import { posix } from 'node:path'
import { fail } from '../diagnostics/build-error.js'
import type { Config } from '../config.js'
import type { Graph, Module } from '../analysis/module-graph.js'
import { relativePath } from '../fs/paths.js'
import { marker } from './folder.js'
import { commentText, copyPath, specifierFor, type ShareFiles } from './layout.js'

/** Copies already printed, by the parsed text that they came from. */
export type PrintedCopies = WeakMap<object, { key: string; text: string }>

export function printCopies(
  graph: Graph,
  config: Config,
  { isEsm, printed }: { isEsm: boolean; printed: PrintedCopies },
): ShareFiles {
  const files: ShareFiles = new Map()
  const owners = new Map<string, string>()
  for (const module of graph.values()) {
    const path = copyPath(module.file, config)
    // `a.ts` and `a.tsx` compile to one file, and many disks ignore case.
    const compiled = path.toLowerCase().replace(/(?<!\.d)\.([cm]?)[jt]sx?$/, '.$1js')
    const owner = owners.get(compiled)
    if (owner) {
      const cause = `This file and ${relativePath(config.root, owner)} would be one on the backend.`
      fail(module, cause, 'Rename one of them.')
    }
    owners.set(compiled, module.file)
    const key = JSON.stringify([isEsm, module.edges.map((edge) => edge.file ?? edge.package)])
    if (printed.get(module.links)?.key !== key) {
      printed.set(module.links, { key, text: printCopy(module, path, config, isEsm) })
    }
    files.set(path, printed.get(module.links)!.text)
  }
  return files
}

/** Only specifiers change, and the notice comes last, so every line keeps its number. */
function printCopy(module: Module, path: string, config: Config, isEsm: boolean): string {
  if (path.endsWith('.json')) return module.text
  let code = module.text
  for (const edge of module.edges.toSorted((a, b) => b.site.start - a.site.start)) {
    const { start, end, lacksAttributes, isType } = edge.site
    const specifier = edge.file
      ? specifierFor(path, copyPath(edge.file, config), config)
      : edge.package!
    const isPlain = code[start] === "'" && /^[^'\\\n]*$/.test(specifier)
    const literal = isPlain ? `'${specifier}'` : JSON.stringify(specifier)
    const needsType = isEsm && lacksAttributes && !isType && specifier.endsWith('.json')
    code =
      code.slice(0, start) + literal + (needsType ? " with { type: 'json' }" : '') + code.slice(end)
  }
  const origin = commentText(relativePath(config.root, module.file))
  const original = relativePath(posix.dirname(`${config.share}/${path}`), module.file)
  const map = Buffer.from(JSON.stringify(lineMap(module.text, original))).toString('base64')
  return (
    `${code}${code.endsWith('\n') ? '' : '\n'}\n${marker} from ${origin}. Edit that file, not this copy.\n` +
    `//# ${'sourceMappingURL'}=data:application/json;base64,${map}\n`
  )
}

/** Maps the first word of each line to the same place in the original. */
function lineMap(text: string, original: string) {
  let column = 0
  const lines = text.split(/[\n\u2028\u2029]/).map((line, index) => {
    const indent = Math.max(0, line.search(/\S/))
    const segment = [0, 0, Math.min(index, 1), indent - column].map(vlq).join('')
    column = indent
    return segment
  })
  const source = original.replace(/[%#?]/g, encodeURIComponent)
  return { version: 3, sources: [source], names: [], mappings: lines.join(';') }
}

function vlq(value: number): string {
  const digits = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'
  let rest = value < 0 ? (-value << 1) | 1 : value << 1
  let text = ''
  for (; rest > 31; rest >>>= 5) text += digits[(rest & 31) | 32]
  return text + digits[rest]
}

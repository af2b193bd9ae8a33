import type { TokenUse } from '../../protocol/function-table.js'
import type { Graph, Module } from './module-graph.js'
import { relativePath } from '../fs/paths.js'
import type { StringCall } from '../syntax/imports.js'

/** Returns a module's calls of `lib`, however `lib` was re-exported on its way. */
export function findLibCalls(caller: Module, graph: Graph): StringCall[] {
  function isLib(module: Module, callee: StringCall['callee'], seen: Set<string>): boolean {
    const { specifier, name } = callee
    const edge = module.edges.find((edge) => edge.site.specifier === specifier)
    if (edge?.package) return name === 'lib' && /^shrpc(\/(server|client))?$/.test(edge.package)
    const target = edge?.file && graph.get(edge.file)
    if (!target || seen.has(`${target.file}\0${name}`)) return false
    seen.add(`${target.file}\0${name}`)
    const named = target.links.reExports.get(name)
    const origins = named ? [named] : target.links.stars.map((star) => ({ specifier: star, name }))
    return origins.some((origin) => isLib(target, origin, seen))
  }
  return caller.links.calls.filter((call) => isLib(caller, call.callee, new Set()))
}

/** Returns these files' modules, and every local module that they import for more than its types. */
export function modulesRunBy(files: string[], graph: Graph): Set<Module> {
  const reached = new Set(files.map((file) => graph.get(file)!))
  for (const module of reached) {
    for (const edge of module.edges) {
      if (edge.file && !edge.site.isType) reached.add(graph.get(edge.file)!)
    }
  }
  return reached
}

/** Returns a lookup of the string tokens that a file, or a local module it runs, passes to `lib`. */
export function tokenFinder(graph: Graph, root: string): (file: string) => TokenUse[] {
  const own = new Map<Module, TokenUse[]>()
  for (const module of graph.values()) {
    const calls = findLibCalls(module, graph)
    const path = calls.length > 0 && relativePath(root, module.file)
    own.set(
      module,
      calls.flatMap(({ value, line }) =>
        value === undefined ? [] : { token: value, source: `${path}:${line}` },
      ),
    )
  }

  return (file) => {
    const uses = new Map<string, TokenUse>()
    for (const module of modulesRunBy([file], graph)) {
      for (const use of own.get(module)!) if (!uses.has(use.token)) uses.set(use.token, use)
    }
    return [...uses.values()]
  }
}

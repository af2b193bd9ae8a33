import type { TokenUse } from '../../protocol/function-table.js'
import type { Graph, Module } from './module-graph.js'
import { relativePath } from '../fs/paths.js'
import type { StringCall } from '../syntax/imports.js'

/** Returns a lookup of the string tokens that a file, or a local module it runs, passes to `lib`. */
export function tokenFinder(graph: Graph, root: string): (file: string) => TokenUse[] {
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

  const own = new Map<Module, TokenUse[]>()
  for (const module of graph.values()) {
    const calls = module.links.calls.filter((call) => isLib(module, call.callee, new Set()))
    const path = calls.length > 0 && relativePath(root, module.file)
    own.set(
      module,
      calls.map((call) => ({ token: call.value, source: `${path}:${call.line}` })),
    )
  }

  return (file) => {
    const uses = new Map<string, TokenUse>()
    const reached = new Set([graph.get(file)!])
    for (const module of reached) {
      for (const use of own.get(module)!) if (!uses.has(use.token)) uses.set(use.token, use)
      for (const edge of module.edges) {
        if (edge.file && !edge.site.isType) reached.add(graph.get(edge.file)!)
      }
    }
    return [...uses.values()]
  }
}

import type { Plugin, PluginContext } from 'rollup'
import type { Config } from '../../compiler/index.js'
import { isInside } from '../../compiler/fs/paths.js'
import { browserMarker, defaultRemedy, importChain, marker } from './marker.js'
import { serverMarker, serverOnlyError } from './marker.js'

/** Stands for the marker in a browser's build, until the module graph is complete. */
export const browserId = '\0shrpc:server-only:browser'

/** Stands for the marker in a build whose conditions name neither a browser nor a server. */
const undecidedId = '\0shrpc:server-only:undecided'

const serverRemedy = `If this build is for a server, set \`exportConditions: ['node']\` in nodeResolve, or make ${marker} external.`

/** Throws if a module of the finished graph imports `id`, which stands for the marker. */
export function refuseImporters(context: PluginContext, id: string, root: string, remedy?: string) {
  const importersOf = (moduleId: string) => {
    const module = context.getModuleInfo(moduleId)
    return !module || module.isEntry ? [] : [...module.importers, ...module.dynamicImporters]
  }
  const chain = importChain(id, importersOf).slice(0, -1)
  if (chain.length > 0) throw serverOnlyError(chain, root, remedy)
}

/**
 * Rollup has no notion of a target. A build counts as a browser's unless it makes the marker
 * external, resolves it with a server's condition, or bundles the share folder.
 */
export function serverOnlyHooks(config: Config) {
  return {
    resolveId: {
      order: 'pre',
      async handler(source, importer, options) {
        if (source !== marker) return null
        const resolved = await this.resolve(source, importer, { ...options, skipSelf: true })
        if (resolved && (resolved.external || serverMarker.test(resolved.id))) return resolved
        return resolved && browserMarker.test(resolved.id) ? browserId : undecidedId
      },
    },
    buildEnd(error) {
      if (error) return
      refuseImporters(this, browserId, config.root)
      const isCopy = (id: string) => !id.startsWith('\0') && isInside(config.share, id)
      if ([...this.getModuleIds()].some(isCopy)) return
      refuseImporters(this, undecidedId, config.root, `${defaultRemedy}\n${serverRemedy}`)
    },
  } satisfies Partial<Plugin>
}

export const standsForMarker = (id: string) => id === browserId || id === undecidedId

import type { PluginContext } from 'rollup'
import type { DevEnvironment, Plugin } from 'vite'
import type { Config } from '../../compiler/index.js'
import { isVitest } from '../vite/stubs.js'
import { importsMarker, importChain, marker, serverOnlyError } from './marker.js'
import { browserId, refuseImporters } from './rollup.js'

const serverId = '\0shrpc:server-only:server'

/** These queries publish a file's text, so its imports are never resolved. */
const verbatimQuery = /\.(?:[cm]?[jt]s|[jt]sx)\?(?:.*&)?(?:raw|url|inline|no-inline)(?:$|[&=])/

export function serverOnlyPlugin(config: () => Config): Plugin {
  return {
    name: 'shrpc:server-only',
    enforce: 'pre',
    resolveId: {
      order: 'pre',
      filter: { id: /^shrpc\/server-only$/ },
      async handler(source, importer, options) {
        if (source !== marker) return null
        const { environment } = this
        const isScan = 'scan' in options && options.scan
        if (isScan || !isBrowser(environment)) return serverId
        if (environment.mode !== 'dev' || !importer) return browserId
        throw await developmentError(environment, importer, config().root)
      },
    },
    load: {
      order: 'pre',
      filter: { id: [/shrpc:server-only:/, verbatimQuery] },
      handler(id) {
        if (id === serverId || id === browserId) return 'export {}'
        if (!verbatimQuery.test(id) || /[?&](shared)?worker\b/.test(id)) return null
        const file = id.slice(0, id.indexOf('?'))
        if (!isBrowser(this.environment) || !importsMarker(file)) return null
        throw serverOnlyError([file], config().root)
      },
    },
    buildEnd(error) {
      if (error || this.environment.mode !== 'build') return
      // Vite implements Rollup's context, under types of its own.
      refuseImporters(this as unknown as PluginContext, browserId, config().root)
    },
  }
}

function isBrowser({ config }: Pick<DevEnvironment, 'config'>): boolean {
  return config.consumer === 'client' && !isVitest(config)
}

/** The error that fails the importer's transform, so that the dev server never sends its code. */
async function developmentError(environment: DevEnvironment, importer: string, root: string) {
  // Vite starts on a module's imports before it records the module as their importer.
  await environment.waitForRequestsIdle(importer)
  const importersOf = (id: string) => {
    const importers = environment.moduleGraph.getModuleById(id)?.importers ?? []
    return [...importers].flatMap((module) => module.id ?? [])
  }
  const error = serverOnlyError(importChain(importer, importersOf), root)
  // Without `pluginCode`, Vite attaches the importer's whole source and sends that to the page.
  return Object.assign(error, { pluginCode: `import '${marker}'` })
}

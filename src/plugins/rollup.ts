import type { Plugin } from 'rollup'
import { createBuilder, loadConfig, type ConfigOptions } from '../compiler/index.js'
import { buildHooks } from './rollup-hooks.js'
import { serverOnlyHooks, standsForMarker } from './server-only/rollup.js'
import { loadStub } from './shared-module.js'
import { reExport, replaceableCopy } from './single-instance.js'

/**
 * The Rollup plugin. Replaces each shared file with its stub, and fills the backend's share folder.
 * `options` override shrpc.config.json.
 *
 * @example
 * ```ts
 * // rollup.config.js
 * import shrpc from 'shrpc/rollup'
 *
 * export default { input: 'src/main.ts', output: { dir: 'dist' }, plugins: [shrpc()] }
 * ```
 */
export default function shrpc(options?: ConfigOptions): Plugin {
  const config = loadConfig(options)
  const project = { config, builder: createBuilder(config) }
  return {
    name: 'shrpc',
    ...buildHooks(() => project),
    ...serverOnlyHooks(config),
    // Loaded rather than transformed, so that no other plugin and no source map sees the original.
    load: {
      order: 'pre',
      handler(id) {
        if (standsForMarker(id)) return 'export {}'
        const module = replaceableCopy(id, project.builder.lastResult())
        if (module?.isImportedByBackend) return reExport(module.original, module)
        const stub = loadStub(id, config)
        if (!stub) return null
        this.addWatchFile(stub.file)
        return { code: stub.code, map: stub.map }
      },
    },
  }
}

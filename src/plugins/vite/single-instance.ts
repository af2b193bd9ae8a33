import type { Plugin } from 'vite'
import { isInside } from '../../compiler/fs/paths.js'
import type { Builder, Config } from '../../compiler/index.js'
import { isInOnePackage, reExport, replaceableCopy } from '../single-instance.js'
import { isVitest } from './stubs.js'

/** Makes a copied module and its original one instance, in every environment but the browser's. */
export function singleInstancePlugin(project: () => { config: Config; builder: Builder }): Plugin {
  return {
    name: 'shrpc:single-instance',
    enforce: 'pre',
    async load(id) {
      const { name, config: vite } = this.environment
      if (vite.consumer === 'client' && !isVitest(vite)) return null
      const { config, builder } = project()
      // A framework may render its first page from an earlier run's share folder, during the first build.
      if (!builder.lastResult() && name !== 'shrpc' && isInside(config.share, id)) {
        await builder.build().catch(() => {})
      }
      const result = builder.lastResult()

      // The dev backend runs no frontend code, so everything in it can use the copies.
      if (name === 'shrpc') {
        const module = result?.copiedModules.find(({ original }) => original === id)
        return module ? reExport(module.copy, module) : null
      }

      // Server-rendered pages and tests import the originals, so here the original replaces the copy.
      const module = replaceableCopy(id, result)
      if (!module) return null
      if (!module.isImportedByBackend) {
        if (!isInOnePackage(module)) return null
        // An alias may be known only to the tsconfig, in which case only the copy can load.
        for (const { specifier, importer } of module.aliasedImports) {
          if (!(await this.resolve(specifier, importer))) return null
        }
      }
      return reExport(module.original, module)
    },
  }
}

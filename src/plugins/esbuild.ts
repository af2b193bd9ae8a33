import { dirname, resolve } from 'node:path'
import type { BuildOptions, OnStartResult, Plugin } from 'esbuild'
import { createBuilder, loadConfig, type Alias, type ConfigOptions } from '../compiler/index.js'
import { refuseServerOnly } from './server-only/esbuild.js'
import { esbuildFilter, loadStub, rootedAt, warningsOf } from './shared-module.js'
import { reExport, replaceableCopy } from './single-instance.js'

/**
 * The esbuild plugin. Replaces each shared file with its stub, and fills the backend's share folder.
 * `options` override shrpc.config.json.
 *
 * @example
 * ```ts
 * import { build } from 'esbuild'
 * import shrpc from 'shrpc/esbuild'
 *
 * await build({ entryPoints: ['src/main.ts'], outdir: 'dist', bundle: true, plugins: [shrpc()] })
 * ```
 */
export default function shrpc(options?: ConfigOptions): Plugin {
  return {
    name: 'shrpc',
    setup(pluginBuild) {
      const { initialOptions, onStart, onLoad, onEnd } = pluginBuild
      const config = loadConfig(rootedAt(initialOptions.absWorkingDir, options))
      const builder = createBuilder(config, { aliases: aliasesOf(initialOptions) })
      const isBrowser = (initialOptions.platform ?? 'browser') === 'browser'
      const build = (): Promise<OnStartResult> =>
        builder
          .build()
          .then((result) => ({ warnings: warningsOf(result).map((text) => ({ text })) }), toResult)
      let isWatching = false

      /** esbuild takes paths to watch only along with a module, so the first one brings them. */
      function toWatch() {
        if (isWatching) return {}
        isWatching = true
        const { files, folders } = builder.dependencies()
        return { watchFiles: files, watchDirs: folders }
      }

      onStart(() => {
        isWatching = false
        return config.copy ? build() : undefined
      })
      onLoad({ filter: esbuildFilter, namespace: 'file' }, ({ path, suffix }) => {
        try {
          const stub = loadStub(path + suffix, config, { isBrowser })
          return stub && { contents: stub.code, loader: 'js', ...toWatch() }
        } catch (error) {
          return { ...toResult(error as Error), watchFiles: [path], ...toWatch() }
        }
      })
      refuseServerOnly(pluginBuild, config.root)
      if (!isBrowser) {
        onLoad({ filter: /\.(m?[jt]s|[jt]sx)$/, namespace: 'file' }, ({ path }) => {
          const module = replaceableCopy(path, builder.lastResult())
          if (!module?.isImportedByBackend) return undefined
          return { contents: reExport(module.original, module), resolveDir: dirname(path) }
        })
      }
      // With `copy: false` the index waits for the plugin that copies.
      if (!config.copy) onEnd(build)
    },
  }
}

function toResult(error: Error): OnStartResult {
  return { errors: [{ text: error.message, detail: error }] }
}

function aliasesOf({ alias = {}, absWorkingDir = '.' }: BuildOptions): Alias[] {
  return Object.entries(alias).map(([find, target]) => ({
    find,
    replacement: target.startsWith('.') ? resolve(absWorkingDir, target) : target,
  }))
}

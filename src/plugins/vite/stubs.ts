import type { DepOptimizationOptions, Plugin, ResolvedConfig } from 'vite'
import { sharedId, type Config, type Stub } from '../../compiler/index.js'
import { esbuildFilter, loadStub } from '../shared-module.js'

/** Vitest runs a backend's tests through Vite, in whichever environment imitates their globals. */
export function isVitest({ plugins }: Pick<ResolvedConfig, 'plugins'>): boolean {
  return plugins.some((plugin) => plugin.name.startsWith('vitest'))
}

/** Loads rather than transforms, so that no other plugin and no source map sees the original. */
export function stubPlugin(config: () => Config): Plugin {
  const lastGood = new Map<string, Stub>()
  return {
    name: 'shrpc:stubs',
    enforce: 'pre',
    load: {
      order: 'pre',
      filter: { id: sharedId },
      handler(id) {
        const { config: vite, mode } = this.environment
        const isTest = isVitest(vite)
        try {
          const stub = loadStub(id, config(), { isBrowser: vite.consumer === 'client' && !isTest })
          if (!stub) return null
          if (mode === 'build') this.addWatchFile(stub.file)
          else if (!isTest) lastGood.set(id, stub)
          return { code: stub.code, map: { mappings: '' } }
        } catch (error) {
          // Keep serving the last good stub, to match the last good backend. The builder reports the error.
          const stub = lastGood.get(id)
          if (!stub) throw error
          return { code: stub.code, map: { mappings: '' } }
        }
      },
    },
  }
}

/**
 * Vite's dependency scan runs no plugins. Reading the originals, it would bundle the backend's
 * packages for the browser, and miss `shrpc/stub` until a page had to be reloaded for it.
 */
export function scannerOptions(config: Config, isRolldown: boolean): DepOptimizationOptions {
  function scan(id: string): string | undefined {
    try {
      return loadStub(id, config, { isBrowser: true })?.code
    } catch {
      return 'export {}'
    }
  }
  const name = 'shrpc:scan'
  if (isRolldown) {
    return {
      rolldownOptions: { plugins: [{ name, load: { filter: { id: sharedId }, handler: scan } }] },
    }
  }
  const setup = (build: import('esbuild').PluginBuild) =>
    build.onLoad({ filter: esbuildFilter }, ({ path }) => ({ contents: scan(path) }))
  return { esbuildOptions: { plugins: [{ name, setup }] } }
}

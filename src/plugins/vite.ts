import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Plugin, ResolvedConfig, UserConfig } from 'vite'
import { createBuilder, loadConfig, sharedFile } from '../compiler/index.js'
import type { Alias, Builder, Config, ConfigOptions } from '../compiler/index.js'
import { buildHooks } from './rollup-hooks.js'
import { marker } from './server-only/marker.js'
import { serverOnlyPlugin } from './server-only/vite.js'
import { rootedAt } from './shared-module.js'
import { backendEnvironment } from './vite/dev-backend.js'
import { developmentPlugin } from './vite/development.js'
import { previewPlugin } from './vite/preview.js'
import { reactRouterPlugin } from './vite/react-router.js'
import { singleInstancePlugin } from './vite/single-instance.js'
import { scannerOptions, stubPlugin } from './vite/stubs.js'
import { supportVite5 } from './vite/vite5.js'

/**
 * The Vite plugin. Replaces each shared file with its stub, and fills the backend's share folder.
 * With a `backend` entry, `vite dev` and `vite preview` also serve the functions under `/api`. `options` override
 * shrpc.config.json.
 *
 * @example
 * ```ts
 * // vite.config.ts
 * import shrpc from 'shrpc/vite'
 * import { defineConfig } from 'vite'
 *
 * export default defineConfig({
 *   plugins: [shrpc({ share: 'server/share', backend: 'server/backend.ts' })],
 * })
 * ```
 */
export default function shrpc(options: ConfigOptions = {}): Plugin[] {
  let config: Config
  let builder: Builder
  const project = () => ({ config, builder })
  const modulePlugins = () => [stubPlugin(() => config), serverOnlyPlugin(() => config)]

  const setup: Plugin = {
    name: 'shrpc',
    config(user, { command }): UserConfig {
      config = loadConfig(rootedAt(user.root, options))
      // Before Vite 6.1 this hook has no context.
      const isRolldown = 'rolldownVersion' in Object((this as typeof this | undefined)?.meta)
      return {
        // A worker is bundled apart, with only these plugins.
        worker: { plugins: () => modulePlugins().map(supportVite5) },
        optimizeDeps: { ...scannerOptions(config, isRolldown), exclude: [marker] },
        build: { assetsInlineLimit: neverInlineShared(user.build?.assetsInlineLimit) },
        ...(command === 'serve' && config.backend && { environments: backendEnvironment }),
      }
    },
    configResolved(resolved) {
      builder = createBuilder(config, { aliases: aliasesOf(resolved) })
    },
    // Vite watches only its root, and the files that it loads itself.
    configureServer: (server) => void server.watcher.add(config.sources),
  }
  // Vite implements Rollup's hooks, under types of its own.
  const build = { name: 'shrpc:build', apply: 'build', ...buildHooks(project) } as unknown as Plugin
  return [
    setup,
    ...modulePlugins(),
    singleInstancePlugin(project),
    reactRouterPlugin(() => config),
    build,
    developmentPlugin(project),
    previewPlugin(() => config),
  ].map(supportVite5)
}

type InlineLimit = NonNullable<UserConfig['build']>['assetsInlineLimit']

/** An inlined asset leaves no trace in the bundle, where an emitted one is seen and refused. */
function neverInlineShared(limit: InlineLimit): InlineLimit {
  return (file, content) => {
    if (sharedFile.test(file)) return false
    if (typeof limit === 'function') return limit(file, content)
    return limit === undefined ? undefined : content.length < Number(limit)
  }
}

function aliasesOf({ resolve: { alias }, root }: ResolvedConfig): Alias[] {
  return alias
    .filter(
      (entry) => typeof entry.replacement === 'string' && !entry.replacement.startsWith('/@fs/'),
    )
    .map(({ find, replacement }) => {
      // Vite reads `/src` as a path under the root first.
      const isUnderRoot = replacement.startsWith('/') && existsSync(join(root, replacement))
      return { find, replacement: isUnderRoot ? root + replacement : replacement }
    })
}

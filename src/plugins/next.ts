import { basename, normalize } from 'node:path'
import { ownPackage } from '../compiler/fs/own-package.js'
import { relativePath } from '../compiler/fs/paths.js'
import { loadConfig, sharedFile, type ConfigOptions } from '../compiler/index.js'
import { fillShareFolder } from './next/share-folder.js'
import { rootedAt } from './shared-module.js'

/** How adapters/next/render.ts imports the app's backend. */
const entryAlias = 'shrpc-backend-entry'

interface WebpackConfig {
  resolve: { alias: Record<string, unknown> }
  module: { rules: object[] }
}

/** The keys that shrpc extends. Typed here, so that the package does not depend on Next.js. */
interface NextConfig {
  headers?(): unknown
  turbopack?: { rules?: Record<string, unknown>; resolveAlias?: Record<string, unknown> }
  webpack?(config: WebpackConfig, context: unknown): WebpackConfig
}

/**
 * Adds shrpc to a Next.js config, which may be an object or a function. Replaces each shared file
 * with its stub, and fills the share folder under `next dev` and `next build`. With a `backend`
 * entry, server components call it in process. `options` override shrpc.config.json.
 *
 * @example
 * ```ts
 * // next.config.ts
 * import { withShrpc } from 'shrpc/next'
 *
 * export default withShrpc({ reactStrictMode: true })
 * ```
 */
export function withShrpc<Config extends object>(
  nextConfig: Config = {} as Config,
  options: ConfigOptions = {},
): Config {
  const extend = (resolved: NextConfig) => extendConfig(resolved, rootedAt('.', options))
  if (typeof nextConfig === 'function') {
    const load = nextConfig as unknown as (...args: unknown[]) => NextConfig
    return (async (...args: unknown[]) => extend(await load(...args))) as Config
  }
  return (nextConfig instanceof Promise ? nextConfig.then(extend) : extend(nextConfig)) as Config
}

function extendConfig(next: NextConfig, options: ConfigOptions): NextConfig {
  const config = loadConfig(options)
  const loader = {
    loader: `${ownPackage().folder}/dist/cjs/plugins/next/loader.js`,
    // Turbopack refuses options that hold `undefined`.
    options: JSON.parse(JSON.stringify(options)) as object,
  }
  // The loader passes on any other file that has the entry's name.
  const entryName = config.backend && basename(config.backend)
  const rules = { ...next.turbopack?.rules }
  for (const glob of ['*.shr.{ts,tsx,mts,js,jsx,mjs}', ...(entryName ? [entryName] : [])]) {
    rules[glob] =
      glob in rules ? [{ loaders: [loader] }, rules[glob]].flat() : { loaders: [loader] }
  }
  const resolveAlias = {
    // Turbopack's scope hoisting may run tsyringe's ES modules before the polyfill that they need.
    tsyringe: 'tsyringe/dist/cjs/index.js',
    ...next.turbopack?.resolveAlias,
    ...(config.backend && { [entryAlias]: `./${relativePath(options.root!, config.backend)}` }),
  }
  return {
    ...next,
    turbopack: { ...next.turbopack, rules, resolveAlias },
    webpack(webpackConfig, context) {
      const test = (file: string) => sharedFile.test(file) || basename(file) === entryName
      webpackConfig.module.rules.push({ test, enforce: 'pre', use: [loader] })
      if (config.backend) webpackConfig.resolve.alias[entryAlias] = normalize(config.backend)
      return next.webpack?.(webpackConfig, context) ?? webpackConfig
    },
    // Next.js has no hook before compiling, but `dev` and `build` await this one, and `start` does not.
    async headers() {
      await fillShareFolder(config)
      return next.headers?.() ?? []
    },
  }
}

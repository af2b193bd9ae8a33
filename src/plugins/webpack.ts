import type { ConfigOptions } from '../compiler/index.js'
import { webpackPlugin, type WebpackPlugin } from './webpack-plugin.js'

/**
 * The webpack plugin. Replaces each shared file with its stub, and fills the backend's share folder.
 * `options` override shrpc.config.json.
 *
 * @example
 * ```ts
 * // webpack.config.js
 * import shrpc from 'shrpc/webpack'
 *
 * export default { entry: './src/main.ts', plugins: [shrpc()] }
 * ```
 */
export default function shrpc(options?: ConfigOptions): WebpackPlugin {
  return webpackPlugin(options)
}

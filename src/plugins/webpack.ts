import type { ConfigOptions } from '../compiler/index.js'
import { webpackPlugin, type WebpackPlugin } from './webpack-plugin.js'

/** Replaces shared files with stubs, and fills the share folder. Options override shrpc.config.json. */
export default function shrpc(options?: ConfigOptions): WebpackPlugin {
  return webpackPlugin(options)
}

import { existsSync } from 'node:fs'
import { dirname } from 'node:path'
import { loadConfig, sharedFile, type ConfigOptions } from '../compiler/index.js'
import { browserMarker, importsMarker, marker, serverOnlyError } from './server-only/marker.js'
import { loadStub, rootedAt } from './shared-module.js'

/** The part of the loader API that webpack, Rspack and Turbopack all have. */
interface LoaderContext {
  resourcePath: string
  resourceQuery?: string
  rootContext?: string
  target?: string
  getOptions(): ConfigOptions
  addDependency(file: string): void
  getResolve?(): (folder: string, request: string) => Promise<string | false | undefined>
  async(): (error: Error | null, code?: string, map?: unknown, meta?: unknown) => void
  callback(error: null, code: string, map?: unknown, meta?: unknown): void
}

/**
 * The loader for webpack, Rspack and Turbopack. Replaces each shared file with its stub, and passes
 * other files through. Run `shrpc build` beside it to fill the share folder. The loader's options
 * override shrpc.config.json.
 *
 * @example
 * ```ts
 * // webpack.config.js
 * import type { Configuration } from 'webpack'
 *
 * export default {
 *   module: { rules: [{ test: /\.ts$/, use: ['swc-loader', 'shrpc/loader'] }] },
 * } satisfies Configuration
 * ```
 */
export default function shrpcLoader(
  this: LoaderContext,
  source: string,
  map?: unknown,
  meta?: unknown,
): void {
  if (!sharedFile.test(this.resourcePath)) {
    if (!importsMarker(this.resourcePath, source)) return this.callback(null, source, map, meta)
    const done = this.async()
    refuseInBrowser(this).then(() => done(null, source, map, meta), done)
    return
  }
  const config = loadConfig(rootedAt(this.rootContext, this.getOptions()))
  if (existsSync(config.file)) this.addDependency(config.file)
  const isBrowser = this.target === 'web'
  const stub = loadStub(this.resourcePath + (this.resourceQuery ?? ''), config, { isBrowser })
  if (stub) this.callback(null, stub.code, stub.map)
  else this.callback(null, source, map, meta)
}

/** Failing the module itself keeps its code out of a development bundle. The bundler adds the chain. */
async function refuseInBrowser(loader: LoaderContext): Promise<void> {
  const { resourcePath, rootContext = '.' } = loader
  const resolved = await loader.getResolve?.()(dirname(resourcePath), marker)
  if (resolved && browserMarker.test(resolved)) throw serverOnlyError([resourcePath], rootContext)
}

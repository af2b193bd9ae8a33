import { existsSync } from 'node:fs'
import { loadConfig, sharedFile, type ConfigOptions } from '../compiler/index.js'
import { loadStub, rootedAt } from './shared-module.js'

/** The part of the loader API that webpack, Rspack and Turbopack all have. */
interface LoaderContext {
  resourcePath: string
  resourceQuery?: string
  rootContext?: string
  target?: string
  getOptions(): ConfigOptions
  addDependency(file: string): void
  callback(error: null, code: string, map?: unknown, meta?: unknown): void
}

/** Replaces a shared file with its stub, and passes any other on. Options override shrpc.config.json. */
export default function shrpcLoader(
  this: LoaderContext,
  source: string,
  map?: unknown,
  meta?: unknown,
): void {
  if (!sharedFile.test(this.resourcePath)) return this.callback(null, source, map, meta)
  const config = loadConfig(rootedAt(this.rootContext, this.getOptions()))
  if (existsSync(config.file)) this.addDependency(config.file)
  const isBrowser = this.target === 'web'
  const stub = loadStub(this.resourcePath + (this.resourceQuery ?? ''), config, { isBrowser })
  if (stub) this.callback(null, stub.code, stub.map)
  else this.callback(null, source, map, meta)
}
